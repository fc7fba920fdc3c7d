import { indices, roundUp } from '../../numbers.js';
import { groupAt } from '../groups.js';
import { defineKernelForAnyType } from '../kernel.js';
import { wideConv as portableWideConv } from '../portable/wide.js';
import { LANES } from './output.js';

/** The place of each byte of a weight word among its four. */
const BYTE_PLACES = [0, 2, 1, 3];
/** Up to this depth, 8-bit codes by bytes and by their offset, summed apart, stay within 32 bits. */
const DEEPEST = 2 ** 14;

/** It shares the portable kernel's parameters, with the weights in another order. */
export const wideConv = defineKernelForAnyType('dsp/wide_conv', 'wide_conv', (node, context) => {
  const [{ type, quantization }] = node.inputs;
  const depth = node.weights[0].length;
  const fitsHalves = type !== 'int16' || quantization.zeroPoint === 0;
  const call =
    node.groups === 1 && fitsHalves && depth <= DEEPEST
      ? portableWideConv.prepare(node, context)
      : undefined;
  const offset = call?.parameters.weight_offset;
  if (!call || typeof offset !== 'number' || call.template?.EQT_WEIGHT !== 'int8_t')
    return undefined;
  if (type === 'int16' && offset !== 0) return undefined;

  const length = roundUp(depth, 8);
  const weights = new Int8Array(roundUp(node.weights.length, LANES) * length);
  let written = 0;
  for (const group of indices(weights.length / length / LANES)) {
    const rows = groupAt(node.weights, group * LANES, LANES);
    for (let first = 0; first < length; first += 4) {
      for (const row of rows) {
        for (const place of BYTE_PLACES)
          weights[written++] = (row[first + place] ?? offset) - offset;
      }
    }
  }
  return {
    ...call,
    source: 'dsp/wide_conv.c',
    parameters: { ...call.parameters, weights },
    scratchBytes: 2 * length,
    overreadBytes: 0,
  };
});
