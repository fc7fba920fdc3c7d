import { isContiguous } from '../../ir/nodes/movement.js';
import { byteCount, elementBytes, elementCount, stridesOf } from '../../ir/tensor.js';
import { product, sum } from '../../numbers.js';
import { defineKernelForAnyType } from '../kernel.js';
import { mergeAxes, splitInner, walkFields } from '../portable/axes.js';
import { lookup as portableLookup } from '../portable/lookup.js';
import { VECTOR_BYTES } from './output.js';

export const pad = defineKernelForAnyType('helium/pad', 'pad', (node) => {
  if (elementBytes(node.output.type) > 1) return undefined;
  const { shape } = node.inputs[0];
  const strides = stridesOf(node.output.shape);
  // From the last padded axis inward, the input stays in one piece.
  const lastPadded = shape.findLastIndex((size, axis) => size !== node.output.shape[axis]);
  const runAxis = Math.max(lastPadded, 0);
  const [runs, rows] = splitInner(mergeAxes(shape.slice(0, runAxis), [strides]), 1);
  const runBytes = product(shape.slice(runAxis));
  return {
    source: 'helium/pad.c',
    entry: 'eq_helium_pad',
    parameters: {
      rows: walkFields(rows, 0),
      runs: runs.size,
      run_bytes: runBytes,
      gap: runs.size > 1 ? runs.strides[0] - runBytes : 0,
      start: sum(node.before.map((count, axis) => count * strides[axis])),
      output_bytes: byteCount(node.output),
      fill: node.fill,
    },
    lead: byteCount(node.output) - byteCount(node.inputs[0]),
  };
});

export const slice = defineKernelForAnyType('helium/slice', 'strided', (node) => {
  const size = elementBytes(node.output.type);
  const byteStrides = node.strides.map((stride) => stride * size);
  // A code's bytes count as one more axis, so that one kernel serves every type.
  const [piece, outer] = splitInner(mergeAxes([...node.sizes, size], [[...byteStrides, 1]]), 1);
  if (isContiguous(node) || piece.strides[0] !== 1) return undefined;
  const [pieces, rows] = splitInner(outer, 1);
  return {
    source: 'helium/slice.c',
    entry: 'eq_helium_slice',
    parameters: {
      rows: walkFields(rows, 0),
      start: node.start * size,
      pieces: pieces.size,
      piece_step: pieces.strides[0],
      piece_bytes: piece.size,
    },
    overreadBytes: VECTOR_BYTES - 1,
  };
});

export const lookup = defineKernelForAnyType('helium/lookup', 'lookup', (node, context) => {
  const fits = elementBytes(node.output.type) === 1 && elementCount(node.output) >= VECTOR_BYTES;
  const portable = fits ? portableLookup.prepare(node, context) : undefined;
  if (!portable) return undefined;
  const { parameters, lead } = portable;
  return { source: 'helium/lookup.c', entry: 'eq_helium_lookup', parameters, lead };
});
