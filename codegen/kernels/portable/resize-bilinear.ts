import type { Blend } from '../../ir/graph.js';
import { cTypeFor } from '../c-types.js';
import { defineKernelForAnyType } from '../kernel.js';

function blendTable(blends: readonly Blend[], stride: number): Int32Array {
  return Int32Array.from(
    blends.flatMap(({ low, high, weight }) => [low * stride, high * stride, weight]),
  );
}

export const resizeBilinear = defineKernelForAnyType(
  'portable/resize_bilinear',
  'resize_bilinear',
  (node) => {
    const [images, height, width, channels] = node.inputs[0].shape;
    return {
      source: 'portable/resize_bilinear.c',
      entry: 'eqt_resize_bilinear',
      template: {
        EQT_TYPE: cTypeFor(node.output),
        EQT_SUM: node.output.type === 'int16' ? 'int64_t' : 'int32_t',
      },
      parameters: {
        images,
        image_length: height * width * channels,
        height: node.rows.length,
        width: node.columns.length,
        channels,
        rows: blendTable(node.rows, width * channels),
        columns: blendTable(node.columns, channels),
      },
    };
  },
);
