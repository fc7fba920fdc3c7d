// A layer that trains in float, with no batch norm and with its bias held.
import { sum } from '../../../codegen/numbers.js';
import type { Value } from '../../autograd/tape.js';
import { depthOf, type FloatFilterNode, rowsOf } from '../../float/graph.js';
import type { FinishedLayer, Pass, TrainedLayer } from './recipe.js';
import type { Parameter, TrainingState } from './state.js';

export function rowLengthsOf(node: FloatFilterNode): number[] {
  return rowsOf(node).map((row) => Math.sqrt(sum(row.map((weight) => weight * weight))));
}

/** It learns how far each weight has moved, so one that gets no gradient stays exactly as it was. */
export class DriftingLayer implements TrainedLayer {
  readonly weightCount: number;
  private readonly start: FloatFilterNode;
  private readonly drift: Parameter;
  private readonly units: Float32Array;

  /** A row's drift counts in its own unit, so that one learning rate suits them all. */
  constructor(
    state: TrainingState,
    name: string,
    start: FloatFilterNode,
    units: readonly number[],
  ) {
    const depth = depthOf(start);
    this.weightCount = start.weights.length;
    this.start = start;
    this.drift = state.parameter(`${name}.drift`, 'weights', new Float32Array(this.weightCount));
    this.units = start.weights.map((_, index) => units[Math.floor(index / depth)]);
  }

  forward({ tape, mode, count }: Pass, node: FloatFilterNode, x: Value): Value {
    const { drift, units } = this;
    const learn = (part: Float32Array): void => {
      for (let at = 0; at < part.length; at++) drift.gradient[at] += part[at] * units[at];
    };
    const values = this.weights();
    const weights = mode === 'learn' ? tape.leaf(values, learn) : tape.constant(values);
    return tape.node(node, [x], count, { weights, bias: tape.constant(node.bias) });
  }

  finish(): FinishedLayer {
    return { weights: this.weights(), bias: this.start.bias };
  }

  private weights(): Float32Array {
    const [weights, moved] = [this.start.weights.slice(), this.drift.values];
    for (let at = 0; at < weights.length; at++) weights[at] += moved[at] * this.units[at];
    return weights;
  }
}
