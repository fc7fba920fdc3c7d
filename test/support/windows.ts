import { product } from '../../codegen/numbers.js';
import { ACTIVATIONS, PADDINGS } from '../../sdk/formats/tflite/schema.js';
import type { Activation } from './calibration.js';
import type { Value } from './graph-builder.js';

/** One number for both axes, or [y, x]. */
type Pair = number | readonly [number, number];

export interface WindowOptions {
  readonly size?: Pair;
  readonly stride?: Pair;
  readonly dilation?: Pair;
  readonly padding?: (typeof PADDINGS)[number];
}

function pair(value: Pair): readonly [number, number] {
  return typeof value === 'number' ? [value, value] : value;
}

export function activationField(activation: Activation = 'NONE') {
  return { fused_activation_function: ACTIVATIONS.indexOf(activation) };
}

/** A window's output size and option fields. */
export function slide(input: Pick<Value, 'shape'>, options: WindowOptions) {
  const { size = 3, stride = 1, dilation = 1, padding = 'SAME' } = options;
  const [sizes, strides, dilations] = [size, stride, dilation].map(pair);
  const [height, width] = [0, 1].map((axis) => {
    const lost = padding === 'VALID' ? (sizes[axis] - 1) * dilations[axis] : 0;
    return Math.ceil((input.shape[axis + 1] - lost) / strides[axis]);
  });
  return {
    sizes,
    isPadded: padding === 'SAME' && product(sizes) > 1,
    pixels: [input.shape[0], height, width],
    fields: { padding: PADDINGS.indexOf(padding), stride_h: strides[0], stride_w: strides[1] },
    dilationFields: { dilation_h_factor: dilations[0], dilation_w_factor: dilations[1] },
  };
}
