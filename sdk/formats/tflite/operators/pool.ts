import { EdgeqError } from '../../../../codegen/errors.js';
import type { PoolNode } from '../../../../codegen/ir/graph.js';
import type { Layer } from '../layer.js';
import { activationRange } from './fused-activation.js';
import { poolWindow } from './window.js';

const SCALE_TOLERANCE = 1e-6;

export function importPool(layer: Layer, op: PoolNode['op']): void {
  const options = layer.options('Pool2DOptions');
  // An average's ties go away from the code 0, so it matters that uint8 codes are positive.
  const input = layer.input(
    0,
    op === 'average_pool' ? ['int8', 'uint8', 'int16'] : ['int8', 'int16'],
  );
  const output = layer.output([input.type]);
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
  const window = poolWindow(input, options);
  const range = activationRange(options.byte('fused_activation_function'), output);
  layer.emit({ op, inputs: [input], output, window, range });
}
