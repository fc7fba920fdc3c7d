// A rounded transformer, or a part of one, that learns. A method says how its narrow matrices do.
import { sum } from '../../../../codegen/numbers.js';
import { scaleChannels } from '../../../autograd/rows.js';
import type { Tape, Value } from '../../../autograd/tape.js';
import type { AffineValues, Treatment } from '../../../transformer/forward.js';
import type { Affine, NormStep, Step } from '../../../transformer/network.js';
import { LearnedStep } from '../../training/learned-step.js';
import { partOfProbe, probed } from '../../training/probe.js';
import { valueOfParameter, type WeightProbe } from '../../training/recipe.js';
import { type Parameter, TrainingState } from '../../training/state.js';
import { snapToGrid } from '../grids.js';
import { weightsOfLevels } from '../levels.js';
import type { ChannelGrid, RoundedMatrix } from '../plan.js';
import { isNarrow, type MatrixStart, type Syllabus } from './syllabus.js';
import type { Learner } from './train.js';

/** Against the learning rate. A bias counts in the size of its step's values, and a gain in its own. */
const PACES = { bias: 0.25, gain: 1 };

export interface PassMode {
  readonly tape: Tape;
  readonly mode: 'learn' | 'judge';
}

export interface LearnedMatrix {
  weights(pass: PassMode): Value;
  /** Gives nothing if the matrix itself stays as it started. */
  finish(): RoundedMatrix | undefined;
}

export interface MatrixSite extends MatrixStart {
  readonly step: Step;
  readonly state: TrainingState;
  /** What the levels are multiplied by in a pass, which keeps them the size of the float weights. */
  readonly gain: number;
}

export interface Manner {
  matrixOf(site: MatrixSite): LearnedMatrix | undefined;
  /** Whether biases and norms learn too. */
  readonly tunesRest: boolean;
}

/** What a step has learned. */
export interface Learned {
  readonly rounded?: RoundedMatrix;
  readonly bias?: Float32Array;
  /** The multiple of its first steps that its input's grid has now. */
  readonly stretch?: number;
  readonly affine?: Affine;
}

/** A projection's input, centred and smoothed as its grid has it. A narrow grid with one step learns it. */
class Entrance {
  /** The step that all channels have afterwards. */
  readonly unit: number;
  private readonly affine: Affine;
  private readonly grid: ChannelGrid;
  private readonly rounding?: LearnedStep;

  constructor(state: TrainingState, name: string, grid: ChannelGrid) {
    const { centres, steps, lowest, highest } = grid;
    this.unit = Math.exp(sum(steps.map(Math.log)) / steps.length);
    const gain = steps.map((step) => this.unit / step);
    this.affine = { gain, shift: gain.map((it, at) => -it * centres[at]) };
    this.grid = grid;
    if (!isNarrow(grid) || grid.perToken) return;
    // The grid spans the extremes, and the fewer its bits, the more it pays to clip.
    const scale = (this.unit * Math.log2(2 * highest + 2)) / 8;
    const format = { type: 'int8', scale, zeroPoint: 0, lowest, highest } as const;
    this.rounding = new LearnedStep(state, `${name}.input`, format);
  }

  get stretch(): number {
    return this.rounding ? this.rounding.format().scale / this.unit : 1;
  }

  apply(pass: PassMode, x: Value): Value {
    const { tape } = pass;
    const [gain, shift] = [this.affine.gain, this.affine.shift].map(tape.constant);
    const isByToken = isNarrow(this.grid) && this.grid.perToken;
    const scaled = scaleChannels(tape, isByToken ? snapToGrid(tape, x, this.grid) : x, {
      gain,
      shift,
    });
    return this.rounding?.apply(pass, scaled) ?? scaled;
  }
}

interface Layer {
  readonly entrance?: Entrance;
  readonly matrix: LearnedMatrix;
  readonly bias?: Parameter | Float32Array;
  /** Where its weights lie in a probe, if they learn. */
  readonly start?: number;
}

function fixedMatrix({ levels, gain }: MatrixSite): LearnedMatrix {
  let values: Float32Array | undefined;
  return {
    weights({ tape }) {
      values ??= weightsOfLevels(levels, gain);
      return tape.constant(values);
    },
    finish: () => undefined,
  };
}

function learnedOrFixed(pass: PassMode, source: Parameter | Float32Array): Value {
  return source instanceof Float32Array
    ? pass.tape.constant(source)
    : valueOfParameter(pass, source);
}

export class Pupil implements Learner {
  readonly state = new TrainingState();
  weightCount = 0;
  private readonly tape: Tape;
  private readonly syllabus: Syllabus;
  private readonly layers = new Map<string, Layer>();
  private readonly norms = new Map<string, Partial<Record<keyof Affine, Parameter>>>();
  /** Projections that narrow one input alike keep doing so, which lets the compiler merge them. */
  private readonly entrances = new Map<string, Entrance>();

  constructor(tape: Tape, syllabus: Syllabus, manner: Manner) {
    this.tape = tape;
    this.syllabus = syllabus;
    for (const step of syllabus.steps) {
      const start = syllabus.matrices.get(step.name);
      if (start) this.addLayer(step, start, manner);
      if (step.op === 'norm' && manner.tunesRest) this.addNorm(step);
    }
  }

  treatment(isLearning: boolean, probe?: WeightProbe): Treatment {
    const { tape } = this;
    const pass = { tape, mode: isLearning ? 'learn' : 'judge' } as const;
    const entered = new Map<Entrance, Value>();
    const weightsOf = ({ matrix, start }: Layer): Value => {
      const weights = matrix.weights(pass);
      if (!probe || start === undefined) return weights;
      return probed(tape, weights, partOfProbe(probe, start, weights.values.length));
    };
    return {
      operand: ({ name }, input, x) => {
        const cache = this.syllabus.caches.get(name)?.[input - 1];
        if (cache) return snapToGrid(tape, x, cache);
        const entrance = this.layers.get(name)?.entrance;
        if (entrance && !entered.has(entrance)) entered.set(entrance, entrance.apply(pass, x));
        return (entrance && entered.get(entrance)) ?? x;
      },
      filter: ({ name }) => {
        const layer = this.layers.get(name);
        return layer?.bias && { weights: weightsOf(layer), bias: learnedOrFixed(pass, layer.bias) };
      },
      table: ({ name }) => {
        const layer = this.layers.get(name);
        return layer && weightsOf(layer);
      },
      affine: (step): AffineValues => {
        const { gain = step.gain, shift = step.shift } = this.norms.get(step.name) ?? {};
        return { gain: learnedOrFixed(pass, gain), shift: learnedOrFixed(pass, shift) };
      },
    };
  }

  /** By the steps' names. */
  finish(): Map<string, Learned> {
    const learned = new Map<string, Learned>();
    for (const [name, { matrix, bias, entrance }] of this.layers) {
      const values = bias instanceof Float32Array ? bias : bias?.values;
      learned.set(name, { rounded: matrix.finish(), bias: values, stretch: entrance?.stretch });
    }
    for (const step of this.syllabus.steps.filter((it) => it.op === 'norm')) {
      const { gain, shift } = this.norms.get(step.name) ?? {};
      const affine = { gain: gain?.values ?? step.gain, shift: shift?.values ?? step.shift };
      learned.set(step.name, { affine });
    }
    return learned;
  }

  private offsetFor(name: string, what: string, first: Float32Array): Parameter {
    const pace = PACES.bias * (this.syllabus.sizes.get(name) ?? 1);
    return this.state.parameter(`${name}.${what}`, 'channels', first, pace);
  }

  private entranceFor({ inputs: [source] }: Step, grid: ChannelGrid): Entrance {
    const name = `${source.name}.${grid.highest}`;
    const entrance = this.entrances.get(name) ?? new Entrance(this.state, name, grid);
    this.entrances.set(name, entrance);
    return entrance;
  }

  private addLayer(step: Step, first: MatrixStart, manner: Manner): void {
    const entrance = first.grid && this.entranceFor(step, first.grid);
    const site = { ...first, step, state: this.state, gain: 1 / (entrance?.unit ?? 1) };
    const learned = first.levels.bits < 8 ? manner.matrixOf(site) : undefined;
    this.layers.set(step.name, {
      entrance,
      matrix: learned ?? fixedMatrix(site),
      bias:
        first.bias && manner.tunesRest ? this.offsetFor(step.name, 'bias', first.bias) : first.bias,
      start: learned && this.weightCount,
    });
    if (learned) this.weightCount += first.levels.codes.length;
  }

  private addNorm({ name, gain, shift }: NormStep): void {
    const pace = (PACES.gain * sum(gain.map(Math.abs))) / gain.length;
    this.norms.set(name, {
      gain: this.state.parameter(`${name}.gain`, 'channels', gain, pace),
      shift: this.offsetFor(name, 'shift', shift),
    });
  }
}
