// Batch norm, put back after a layer whose own was folded away or that never had one.
import { largest, sum } from '../../../codegen/numbers.js';
import type { Moments } from '../../autograd/tape.js';
import { depthOf, type FloatFilterNode, rowsOf } from '../../float/graph.js';
import { momentsOf, type TensorSums } from '../observe/statistics.js';
import type { Parameter, TrainingState } from './state.js';

/** Both are shares: of the layer's mean variance, and of its largest row's length. */
const EPSILON = 1e-5;
const SHORTEST_ROW = 1e-6;

/**
 * Splits a layer into rows of length 1 and a normalisation, which together compute what it did. One
 * scale then suits all the rows, and one learning rate all the layers.
 */
export class Normalisation {
  readonly weights: Parameter;
  readonly moments: Moments;
  readonly epsilon: number;
  /** Both count in the channel's first deviation. */
  private readonly gain: Parameter;
  private readonly shift: Parameter;
  private readonly units: Float32Array;

  /** `outputs` are of the layer's results in the float model, before any clamp. */
  constructor(state: TrainingState, name: string, node: FloatFilterNode, outputs: TensorSums[]) {
    const lengths = rowsOf(node).map((row) => Math.sqrt(sum(row.map((it) => it * it))));
    const norms = lengths.map((length) => Math.max(length, SHORTEST_ROW * largest(lengths)) || 1);
    const seen = norms.map((_, channel) => momentsOf(outputs, channel));
    const means = seen.map(({ mean }, row) => (mean - node.bias[row]) / norms[row]);
    const variances = seen.map((it, row) => (it.standardDeviation / norms[row]) ** 2);
    this.epsilon = (EPSILON * sum(variances)) / variances.length || EPSILON;
    this.units = Float32Array.from(
      norms,
      (norm, row) => norm * Math.sqrt(variances[row] + this.epsilon),
    );

    const depth = depthOf(node);
    const rows = node.weights.map((weight, index) => weight / norms[Math.floor(index / depth)]);
    this.weights = state.parameter(`${name}.weights`, 'weights', rows);
    this.gain = state.parameter(
      `${name}.gain`,
      'channels',
      norms.map(() => 1),
    );
    const shifts = seen.map(({ mean }, row) => mean / this.units[row]);
    this.shift = state.parameter(`${name}.shift`, 'channels', shifts);
    this.moments = {
      mean: state.array(`${name}.means`, means),
      variance: state.array(`${name}.variances`, variances),
    };
  }

  get depth(): number {
    return this.weights.values.length / this.units.length;
  }

  /** γ or β. */
  valuesOf(which: 'gain' | 'shift'): Float32Array {
    return this[which].values.map((value, channel) => value * this.units[channel]);
  }

  addGradient(which: 'gain' | 'shift', gradient: ArrayLike<number>): void {
    this.units.forEach((unit, channel) => {
      this[which].gradient[channel] += unit * gradient[channel];
    });
  }

  absorb(batch: Moments, share: number): void {
    for (const key of ['mean', 'variance'] as const) {
      const running = this.moments[key];
      running.set(running.map((value, channel) => value + share * (batch[key][channel] - value)));
    }
  }

  deviations(): Float32Array {
    return this.moments.variance.map((variance) => Math.sqrt(variance + this.epsilon));
  }

  /** What it multiplies each row by, and then adds. */
  folded(): { factors: Float32Array; bias: Float32Array } {
    const deviations = this.deviations();
    const factors = this.valuesOf('gain').map((gain, channel) => gain / deviations[channel]);
    const { mean } = this.moments;
    return {
      factors,
      bias: this.valuesOf('shift').map((it, row) => it - factors[row] * mean[row]),
    };
  }
}

export function scaledRows(weights: Float32Array, factors: ArrayLike<number>): Float32Array {
  const depth = weights.length / factors.length;
  const scaled = new Float32Array(weights.length);
  for (let row = 0, index = 0; row < factors.length; row++) {
    for (const end = index + depth; index < end; index++)
      scaled[index] = weights[index] * factors[row];
  }
  return scaled;
}
