import { broadcastStrides, channelCount } from '../../../codegen/ir/tensor.js';
import type { NormalizeNode, ReduceNode } from '../../float/graph.js';
import { SMALLEST_NORM } from '../../float/run/reductions.js';
import { combine, copyView } from '../../float/run/views.js';
import type { Pass } from './pass.js';
import { sumOver } from './sums.js';

export function reduce(node: ReduceNode, pass: Pass): Float32Array {
  const { recorder, count, output, gradient } = pass;
  const [input] = pass.inputs;
  const sizes = [count, ...node.inputs[0].shape];
  const kept = sizes.map((size, axis) => (node.axes.includes(axis - 1) ? 1 : size));

  function spread(values: Float32Array): Float32Array {
    const copies = recorder.temporary(input.length);
    copyView(recorder.kernels, sizes, { values, strides: broadcastStrides(kept, sizes) }, copies);
    return copies;
  }

  if (node.kind === 'sum') return spread(gradient);
  const shares = recorder.temporary(gradient.length);
  if (node.kind === 'mean') {
    const share = output.length / input.length;
    for (let at = 0; at < shares.length; at++) shares[at] = gradient[at] * share;
    return spread(shares);
  }
  // Inputs that tie for the extreme share its gradient.
  const wins = spread(output);
  for (let at = 0; at < wins.length; at++) wins[at] = Number(wins[at] === input[at]);
  const winners = sumOver(recorder, wins, sizes, kept);
  for (let at = 0; at < shares.length; at++) shares[at] = gradient[at] / winners[at];
  combine(recorder.kernels, 'multiply', wins, spread(shares), wins);
  return wins;
}

export function normalize(node: NormalizeNode, pass: Pass): Float32Array {
  const { recorder, output, gradient } = pass;
  const [input] = pass.inputs;
  const length = channelCount(node.output);
  const result = recorder.temporary(input.length);
  for (let start = 0; start < input.length; start += length) {
    let [total, along, squares] = [0, 0, 0];
    for (let at = start; at < start + length; at++) {
      total += gradient[at];
      along += gradient[at] * output[at];
      squares += input[at] * input[at];
    }
    const norm = Math.sqrt(squares);
    for (let at = start; at < start + length; at++) {
      if (node.op === 'softmax') result[at] = output[at] * (gradient[at] - along);
      else if (node.op === 'log_softmax') result[at] = gradient[at] - Math.exp(output[at]) * total;
      else if (norm < SMALLEST_NORM) result[at] = gradient[at] / SMALLEST_NORM;
      else result[at] = (gradient[at] - output[at] * along) / norm;
    }
  }
  return result;
}
