import { indices, product } from '../../../codegen/numbers.js';
import type { Format, Value } from '../graph-builder.js';
import { packInt4 } from '../tflite-writer.js';
import { type Draw, reaching, reachOf } from './family.js';

export interface WeightStyle {
  readonly shape: number[];
  /** The axis of the output channels. */
  readonly axis?: number;
  readonly type?: 'int4' | 'int8' | 'uint8' | 'int16';
  readonly perChannel?: boolean;
  readonly bias?: 'int32' | 'int64';
  /** How many biases there are, if not one for each channel. */
  readonly biasCount?: number;
  /** The largest weight's real value. */
  readonly reach?: number;
}

const LARGEST = { int4: 7, int8: 127, uint8: 127, int16: 3000 };

/** Random weights and a bias for `input`, and an output format that fits their sums. */
export function addWeights(
  draw: Draw,
  input: Pick<Value, 'type' | 'scale'>,
  style: WeightStyle,
): { weights: number; bias?: number; output: Format } {
  const { model, dice } = draw;
  const { shape, axis = 0, type = draw.type === 'uint8' ? 'uint8' : 'int8', reach = 0.5 } = style;
  const channels = shape[axis];
  const largest = LARGEST[type];
  const scales = indices(style.perChannel ? channels : 1).map(() =>
    Math.fround((reach * dice.real(0.6, 1)) / largest),
  );
  const codes = indices(product(shape)).map(() =>
    dice.integer(-largest - Number(type === 'int4'), largest),
  );
  const data = {
    int4: () => packInt4(codes),
    int8: () => Int8Array.from(codes),
    uint8: () => Uint8Array.from(codes, (code) => code + 128),
    int16: () => Int16Array.from(codes),
  }[type]();
  const zeroPoints = scales.map(() => (type === 'uint8' ? dice.integer(110, 150) : 0));
  const weights = model.tensor({ type, shape, data, scales, zeroPoints, quantizedAxis: axis });
  const output = reaching(draw, reachOf(input) * reach * 0.7 * Math.sqrt(codes.length / channels));
  if (!style.bias) return { weights, output };

  const most = largest * (input.type === 'int16' ? 20_000 : 80);
  const biases = indices(style.biasCount ?? channels).map(() => dice.integer(-most, most));
  const bias = model.tensor({
    type: style.bias,
    shape: [biases.length],
    data: style.bias === 'int64' ? BigInt64Array.from(biases, BigInt) : Int32Array.from(biases),
    scales: scales.map((scale) => scale * input.scale),
    zeroPoints: scales.map(() => 0),
  });
  return { weights, bias, output };
}
