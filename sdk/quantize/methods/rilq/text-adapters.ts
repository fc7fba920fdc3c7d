// A low-rank adapter beside a frozen matrix of a transformer.

import { createHash } from 'node:crypto';
import { transposed } from '../../../../codegen/arrays.js';
import { sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import type { Value } from '../../../autograd/tape.js';
import type { FloatEngine } from '../../../float/engine.js';
import type { Tools } from '../../../workers/task.js';
import { addInto, type Parameter } from '../../training/state.js';
import {
  forEachGroup,
  groupsInRow,
  type Levels,
  packLevels,
  weightsOfLevels,
} from '../../transformer/levels.js';
import type { RoundedMatrix } from '../../transformer/plan.js';
import {
  type LearnedMatrix,
  type MatrixSite,
  type PassMode,
  Pupil,
} from '../../transformer/training/pupil.js';
import type { Syllabus } from '../../transformer/training/syllabus.js';
import { type Factors, gaussians, productOf } from './low-rank.js';

export interface AdapterOptions {
  readonly rank: number;
  /** A merged adapter reads each group's sum, so it only moves the groups' offsets. */
  readonly isMerged: boolean;
  readonly seed: number;
}

/** The same for a matrix, whichever module or worker it is in. */
export function randomFor(name: string, seed: number): Random {
  return new Random(createHash('sha256').update(`${seed} ${name}`).digest().readInt32LE());
}

export class Adapter implements LearnedMatrix {
  readonly up: Parameter;
  readonly down: Parameter;
  private readonly engine: FloatEngine;
  private readonly site: MatrixSite;
  private readonly isMerged: boolean;
  private readonly rank: number;
  /** Each row's mean step. `up` counts in these, so that one rate suits all rows. */
  private readonly units: Float32Array;

  constructor(engine: FloatEngine, site: MatrixSite, { rank, isMerged, seed }: AdapterOptions) {
    const { levels, state, step } = site;
    const count = groupsInRow(levels);
    const columns = isMerged ? count : levels.depth;
    this.engine = engine;
    this.site = site;
    this.isMerged = isMerged;
    this.rank = Math.min(rank, columns, step.width);
    this.units = Float32Array.from(
      { length: step.width },
      (_, row) => sum(levels.steps.subarray(row * count, (row + 1) * count)) / count,
    );
    const down = gaussians(this.rank * columns, this.rank ** -0.5, randomFor(step.name, seed));
    const up = new Float32Array(step.width * this.rank);
    this.down = state.parameter(`${step.name}.down`, 'channels', down);
    this.up = state.parameter(`${step.name}.up`, 'channels', up);
  }

  /** They multiply the grid's codes. */
  factors(): Factors {
    const up = this.up.values.map((value, at) => value * this.units[Math.floor(at / this.rank)]);
    return { up, down: this.down.values };
  }

  weights({ tape, mode }: PassMode): Value {
    const { levels, gain } = this.site;
    const values = weightsOfLevels(this.isMerged ? this.merged() : levels, gain);
    if (!this.isMerged) {
      const added = productOf(this.engine, this.factors(), this.rank);
      for (let at = 0; at < values.length; at++) values[at] += gain * added[at];
    }
    return mode === 'learn' ? tape.leaf(values, (it) => this.learn(it)) : tape.constant(values);
  }

  finish(): RoundedMatrix | undefined {
    return this.isMerged ? packLevels(this.merged()) : undefined;
  }

  private merged(): Levels {
    const { levels } = this.site;
    const offsets = productOf(this.engine, this.factors(), this.rank);
    addInto(offsets, levels.offsets);
    return { ...levels, offsets };
  }

  private pooled(gradient: Float32Array): Float32Array {
    const { levels } = this.site;
    const sums = new Float32Array(levels.offsets.length);
    forEachGroup(levels, (group, start, end) => {
      for (let at = start; at < end; at++) sums[group] += gradient[at];
    });
    return sums;
  }

  private learn(ofWeights: Float32Array): void {
    const { engine, rank, units, site } = this;
    const [rows, { up, down }] = [units.length, this.factors()];
    const slopes = this.isMerged ? this.pooled(ofWeights) : ofWeights;
    const ofUp = engine.multiplyTransposed(slopes, down, slopes.length / rows);
    const ofDown = engine.multiplyTransposed(transposed(up, rows), transposed(slopes, rows), rows);
    ofUp.forEach((slope, at) => {
      this.up.gradient[at] += site.gain * slope * units[Math.floor(at / rank)];
    });
    ofDown.forEach((slope, at) => {
      this.down.gradient[at] += site.gain * slope;
    });
  }
}

/** Only its adapters learn. */
export class AdaptedPupil extends Pupil {
  /** By the steps' names. */
  readonly adapters: ReadonlyMap<string, Adapter>;

  constructor(syllabus: Syllabus, options: AdapterOptions, { tape, engine }: Tools) {
    const adapters = new Map<string, Adapter>();
    function matrixOf(site: MatrixSite): Adapter | undefined {
      if (site.step.op === 'project')
        adapters.set(site.step.name, new Adapter(engine, site, options));
      return adapters.get(site.step.name);
    }
    super(tape, syllabus, { matrixOf, tunesRest: false });
    this.adapters = adapters;
  }
}
