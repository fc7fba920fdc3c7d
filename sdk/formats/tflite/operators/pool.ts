import { EdgeqError } from '../../../../codegen/errors.js';
import type { PoolNode } from '../../../../codegen/ir/graph.js';
import type { Layer } from '../layer.js';
import { activationRange } from './activation.js';
import { importWindow } from './window.js';

const SCALE_TOLERANCE = 1e-6;

export function importPool(layer: Layer, op: PoolNode['op']): void {
  const options = layer.options('Pool2DOptions');
  const input = layer.input(0);
  const output = layer.output();
  const [before, after] = [input.quantization, output.quantization];
  if (
    before.zeroPoint !== after.zeroPoint ||
    Math.abs(before.scale - after.scale) > SCALE_TOLERANCE
  ) {
    throw new EdgeqError(
      'its input and output are quantized differently, but pooling never rescales',
      "Convert the model with TFLite's own converter, which gives both the same parameters.",
    );
  }
  const window = importWindow(
    input,
    options.byte('padding'),
    { size: options.int('filter_height'), stride: options.int('stride_h'), dilation: 1 },
    { size: options.int('filter_width'), stride: options.int('stride_w'), dilation: 1 },
  );
  const range = activationRange(options.byte('fused_activation_function'), output);
  layer.graph.add({ op, layer: layer.index, inputs: [input], output, window, range });
}
