import { describeShape } from '../../../../codegen/ir/print.js';
import type { Shape, Tensor } from '../../../../codegen/ir/tensor.js';
import { extentOf, type Window, type WindowAxis } from '../../../../codegen/ir/window.js';
import { checkLimit } from '../../limits.js';
import { PADDINGS } from '../schema.js';
import { damaged, type Table } from '../table.js';

type Shaped = Pick<Tensor, 'shape'>;
type Motion = Pick<WindowAxis, 'size' | 'stride' | 'dilation'>;

export function padAxis(
  motion: Motion,
  inputLength: number,
  padding: 'SAME' | 'VALID',
): WindowAxis {
  if (motion.size < 1 || motion.stride < 1 || motion.dilation < 1) {
    throw damaged('its window has a size, stride or dilation below 1');
  }
  const reach = Math.max(extentOf(motion), motion.stride, motion.dilation);
  checkLimit('positions along one side of a window', reach);
  if (padding === 'VALID') return { ...motion, padBefore: 0, padAfter: 0 };
  const outputs = Math.ceil(inputLength / motion.stride);
  const total = Math.max((outputs - 1) * motion.stride + extentOf(motion) - inputLength, 0);
  // An odd element goes to the bottom or right.
  return { ...motion, padBefore: Math.floor(total / 2), padAfter: Math.ceil(total / 2) };
}

function importWindow(input: Shaped, paddingCode: number, y: Motion, x: Motion): Window {
  const padding = PADDINGS[paddingCode];
  if (!padding) throw damaged(`its padding mode is ${paddingCode}`);
  if (input.shape.length !== 4) {
    throw damaged(`its input is ${describeShape(input.shape)}, but four axes are needed`);
  }
  return { y: padAxis(y, input.shape[1], padding), x: padAxis(x, input.shape[2], padding) };
}

export function poolWindow(input: Shaped, options: Table<'Pool2DOptions'>): Window {
  return importWindow(
    input,
    options.byte('padding'),
    { size: options.int('filter_height'), stride: options.int('stride_h'), dilation: 1 },
    { size: options.int('filter_width'), stride: options.int('stride_w'), dilation: 1 },
  );
}

export function convWindow(
  input: Shaped,
  [, height, width]: Shape,
  options: Table<'Conv2DOptions'> | Table<'DepthwiseConv2DOptions'>,
): Window {
  return importWindow(
    input,
    options.byte('padding'),
    {
      size: height,
      stride: options.int('stride_h'),
      dilation: options.int('dilation_h_factor', 1),
    },
    { size: width, stride: options.int('stride_w'), dilation: options.int('dilation_w_factor', 1) },
  );
}

/** That of the convolution that goes the other way. */
export function transposedWindow(
  output: Shaped,
  [, height, width]: Shape,
  options: Table<'TransposeConvOptions'>,
): Window {
  return importWindow(
    output,
    options.byte('padding'),
    { size: height, stride: options.int('stride_h'), dilation: 1 },
    { size: width, stride: options.int('stride_w'), dilation: 1 },
  );
}
