// A layer as MREM trains it: weights that settle on their codes, a step for each row, and a bias.
import { clamp } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import { depthOf, type FloatFilterNode } from '../../../float/graph.js';
import { channelReader } from '../../channel-links.js';
import { type ActivationFormat, realRangeOf } from '../../formats.js';
import type { QuantizedFilter } from '../../plan.js';
import { withFilter } from '../../simulate.js';
import { splitRows } from '../../training/layers.js';
import { SMALLEST_STEP } from '../../training/learned-step.js';
import { scaledRows } from '../../training/normalisation.js';
import {
  type FinishedLayer,
  type Pass,
  type TrainedLayer,
  valueOfParameter,
} from '../../training/recipe.js';
import type { Parameter, TrainingState } from '../../training/state.js';
import { nearestLevel, type RowGrid, signedLevels } from '../../weights/grids.js';
import { fitStep } from './fitted-steps.js';

/** A weight counts in steps, and has to move by a good part of one to matter. */
const WEIGHT_PACE = 40;
/** The shifts of the biases count in this share of the output's range. */
const BIAS_UNIT = 0.25;
/** A weight starts as near to its float value as it can, and still round to its code. */
const FIRST_LEAN = 0.49;
/** From this share of the run on, the codes are final, and only steps and biases learn. */
const SETTLED_AT = 0.85;
/** By then, the pull to the codes has grown to this share of the optimizer's longest stride. */
const LAST_PULL = 0.8;

/** `fitted` steps are the paper's. `held` ones stay powers of two. */
export type StepRule = 'learned' | 'fitted' | 'held';

export interface LayerStart {
  /** In float. Of the steps of a loop, it is the first. */
  readonly node: FloatFilterNode;
  readonly filter: QuantizedFilter;
  readonly output: ActivationFormat;
  /** Of each channel that it reads. */
  readonly inputMeans: Float32Array;
  readonly rule: StepRule;
}

function firstLatents({ node, filter, rule }: LayerStart): Float32Array {
  const depth = depthOf(node);
  return node.weights.map((weight, index) => {
    const row = Math.floor(index / depth);
    const [code, exact] = [filter.rows[row][index % depth], weight / filter.scales[row]];
    return rule === 'fitted' ? exact : code + clamp(exact - code, -FIRST_LEAN, FIRST_LEAN);
  });
}

/**
 * A gradient that goes straight through the rounding flips many codes at once, which undoes a
 * compensated start. So the weights learn unrounded, and `settle` draws them to the grid. Only with
 * fitted steps are they rounded on each pass, as in the paper.
 */
export class SettlingLayer implements TrainedLayer {
  readonly weightCount: number;
  private readonly start: LayerStart;
  private readonly depth: number;
  private readonly grid: RowGrid;
  private readonly biasUnit: number;
  /** For each weight: its first real value, and the mean of what it multiplies. */
  private readonly firstWeights: Float32Array;
  private readonly means: Float32Array;
  /** Both count in the row's first step. */
  private readonly latents: Parameter;
  private readonly steps: Parameter;
  private readonly shifts: Parameter;

  constructor(state: TrainingState, name: string, start: LayerStart) {
    const { node, filter, inputMeans, rule } = start;
    const { lowest, highest } = realRangeOf(start.output);
    const channelOf = channelReader(node, inputMeans.length);
    this.weightCount = node.weights.length;
    this.start = start;
    this.depth = depthOf(node);
    this.grid = { ...signedLevels(filter.bits), scale: 1 };
    this.biasUnit = BIAS_UNIT * (highest - lowest);
    this.firstWeights = withFilter(node, filter).weights;
    this.means = node.weights.map((_, index) => inputMeans[channelOf(index)]);
    this.latents = state.parameter(`${name}.weights`, 'weights', firstLatents(start), WEIGHT_PACE);
    const [zeros, ones] = [0, 1].map((value) => node.bias.map(() => value));
    this.shifts = state.parameter(`${name}.shifts`, 'channels', zeros);
    this.steps = state.parameter(`${name}.steps`, 'quantizer', ones, rule === 'learned' ? 1 : 0);
  }

  /** Comes before each step. `done` is the share of the run, and `rate` is that step's. */
  settle(done: number, rate: number): void {
    if (this.start.rule === 'fitted') return;
    const { grid, latents } = this;
    const growth = done / SETTLED_AT;
    const pull = growth < 1 ? growth * LAST_PULL * rate * WEIGHT_PACE : Infinity;
    for (let at = 0; at < this.weightCount; at++) {
      const value = clamp(latents.values[at], grid.lowest, grid.highest);
      latents.values[at] = value + clamp(nearestLevel(value, grid) - value, -pull, pull);
    }
  }

  /** The node has the bias that the layer starts with. */
  forward(pass: Pass, node: FloatFilterNode, x: Value): Value {
    const isRounded = pass.mode !== 'learn' || this.start.rule === 'fitted';
    const weights = isRounded ? this.roundedWeights(pass) : this.looseWeights(pass);
    const parts = [weights, valueOfParameter(pass, this.shifts)];
    const bias = pass.tape.custom(parts, this.biasOf(node, weights.values), (slopes) => [
      scaledRows(
        this.means,
        slopes.map((slope) => -slope),
      ),
      slopes.map((slope) => slope * this.biasUnit),
    ]);
    return pass.tape.node(node, [x], pass.count, { weights, bias });
  }

  finish(): FinishedLayer & { integers: QuantizedFilter } {
    const integers = this.filter();
    const node = withFilter(this.start.node, integers);
    return { weights: node.weights, bias: this.biasOf(node, node.weights), integers };
  }

  /**
   * The bias takes back what the weights' changes add to each channel's mean. Inputs that are never
   * negative would otherwise make that the whole gradient.
   */
  biasOf({ bias }: FloatFilterNode, weights: Float32Array): Float32Array {
    const { depth, firstWeights, means } = this;
    return bias.map((own, row) => {
      let added = 0;
      for (let at = row * depth; at < (row + 1) * depth; at++)
        added += (weights[at] - firstWeights[at]) * means[at];
      return own + this.shifts.values[row] * this.biasUnit - added;
    });
  }

  private learnedScales(): number[] {
    const { values } = this.steps;
    return this.start.filter.scales.map(
      (first, row) => first * Math.max(values[row], SMALLEST_STEP),
    );
  }

  /** With the bias that it starts with. */
  private filter(): QuantizedFilter {
    const { filter, rule } = this.start;
    const { depth, grid, latents } = this;
    if (rule !== 'fitted') {
      const codes = new Int16Array(latents.values.map((value) => nearestLevel(value, grid)));
      return { ...filter, rows: splitRows(codes, depth), scales: this.learnedScales() };
    }
    const fits = filter.rows.map((_, row) =>
      fitStep(latents.values.subarray(row * depth, (row + 1) * depth), filter.bits),
    );
    const scales = fits.map(({ step }, row) => filter.scales[row] * Math.max(step, SMALLEST_STEP));
    return { ...filter, rows: fits.map(({ codes }) => new Int16Array(codes)), scales };
  }

  private roundedWeights(pass: Pass): Value {
    const { node, filter } = this.start;
    const { weights } = withFilter(node, this.filter());
    return pass.tape.custom([valueOfParameter(pass, this.latents)], weights, (slopes) => [
      scaledRows(slopes, filter.scales),
    ]);
  }

  private looseWeights(pass: Pass): Value {
    const { depth, latents } = this;
    const scales = this.learnedScales();
    const ofSteps = (slopes: Float32Array): Float32Array =>
      Float32Array.from(this.start.filter.scales, (first, row) => {
        let total = 0;
        for (let at = row * depth; at < (row + 1) * depth; at++)
          total += slopes[at] * latents.values[at];
        return total * first;
      });
    const parts = [latents, this.steps].map((parameter) => valueOfParameter(pass, parameter));
    return pass.tape.custom(parts, scaledRows(latents.values, scales), (slopes) => [
      scaledRows(slopes, scales),
      ofSteps(slopes),
    ]);
  }
}
