import { broadcastStrides, withRank } from '../../../codegen/ir/tensor.js';
import type { FloatBinaryKind, FloatBinaryNode } from '../../float/graph.js';
import { combine, copyView } from '../../float/run/views.js';
import type { Pass } from './pass.js';
import { sumOver } from './sums.js';

type Slope = (own: number, other: number) => number;

/** A tie is shared evenly. */
const ofLarger: Slope = (own, other) => (own === other ? 0.5 : Number(own > other));
const ofSmaller: Slope = (own, other) => ofLarger(other, own);

/** For the first input and the second. */
const SLOPES: Record<Exclude<FloatBinaryKind, 'add' | 'subtract' | 'multiply'>, Slope[]> = {
  maximum: [ofLarger, ofLarger],
  minimum: [ofSmaller, ofSmaller],
  prelu: [(x, slope) => (x > 0 ? 1 : slope), (_, x) => Math.min(x, 0)],
};

export function binary(node: FloatBinaryNode, pass: Pass, side: number): Float32Array {
  const { recorder, count, inputs, gradient } = pass;
  const { kernels } = recorder;
  const { kind } = node;
  const sizes = [count, ...node.output.shape];
  const shapes = node.inputs.map(({ shape, constant }) => [
    constant ? 1 : count,
    ...withRank(shape, sizes.length - 1),
  ]);

  function broadcast(index: number): Float32Array {
    if (inputs[index].length === gradient.length) return inputs[index];
    const values = recorder.temporary(gradient.length);
    const strides = broadcastStrides(shapes[index], sizes);
    copyView(kernels, sizes, { values: inputs[index], strides }, values);
    return values;
  }

  function beforeBroadcast(): Float32Array {
    if (kind === 'add' || (kind === 'subtract' && side === 0)) return gradient;
    const result = recorder.temporary(gradient.length);
    if (kind === 'subtract') combine(kernels, 'subtract', result.fill(0), gradient, result);
    else if (kind === 'multiply') combine(kernels, kind, gradient, broadcast(1 - side), result);
    else {
      const [own, other, slope] = [broadcast(side), broadcast(1 - side), SLOPES[kind][side]];
      for (let at = 0; at < result.length; at++)
        result[at] = gradient[at] * slope(own[at], other[at]);
    }
    return result;
  }

  return sumOver(recorder, beforeBroadcast(), sizes, shapes[side]);
}
