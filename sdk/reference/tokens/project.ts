import { weightsOfRow } from '../../../codegen/ir/code-matrix.js';
import { LARGEST_TOKEN_STEP, type ProjectNode } from '../../../codegen/ir/nodes/tokens.js';
import { multiplyHigh } from '../../../codegen/ir/rescale.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, largest } from '../../../codegen/numbers.js';
import { forEachRow, narrow, saturate, scaleChannel } from './rows.js';

interface Token {
  readonly codes: Int8Array;
  readonly step?: number;
}

function narrowToken({ narrowing, perToken }: ProjectNode, x: readonly number[]): Token {
  if (!perToken) return { codes: Int8Array.from(x, (value, at) => narrow(value, narrowing, at)) };
  const limit = narrowing.highest * LARGEST_TOKEN_STEP;
  const scaled = x.map((value, at) => clamp(scaleChannel(value, narrowing, at), -limit, limit));
  const step = Math.max(Math.ceil(largest(scaled.map(Math.abs)) / narrowing.highest), 1);
  const inverse = Math.floor(INT32_MAX / step);
  return { codes: Int8Array.from(scaled, (value) => multiplyHigh(value, inverse)), step };
}

function dot(codes: Int8Array, weights: Int8Array | Int32Array): number {
  let total = 0;
  for (let at = 0; at < codes.length; at++) total += codes[at] * weights[at];
  return total;
}

export function project(
  node: ProjectNode,
  [cursor, x]: readonly TensorData[],
  output: TensorData,
): void {
  const { inputs, matrix, boost, multipliers, bias } = node;
  const tokens: Token[] = [];
  forEachRow(cursor, inputs[1], (start) => {
    tokens.push(narrowToken(node, [...x.subarray(start, start + inputs[1].shape[1])]));
  });
  for (let channel = 0; channel < bias.length && tokens.length > 0; channel++) {
    const weights = weightsOfRow(matrix, channel);
    tokens.forEach(({ codes, step }, row) => {
      const own = multipliers[channel];
      const multiplier = step === undefined ? own : multiplyHigh(own, step * 2 ** 16);
      const scaled = multiplyHigh(dot(codes, weights) * 2 ** boost, multiplier);
      output[row * bias.length + channel] = saturate(scaled + bias[channel]);
    });
  }
}
