// What the importer knows about each of the file's tensors.
import {
  elementBytes,
  type Range,
  sameFormat,
  type Tensor,
  TYPE_RANGES,
} from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { dequantizeValue } from '../../../quantize/codes.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import type { AnyFilter, WeightRow } from '../../build/filters.js';
import type { Format, NodeBuilder } from '../../build/node-builder.js';
import { type Constant, stretched } from '../constant.js';
import type { Placed } from '../placed.js';
import { type Activation as AnyActivation, type OpenSums, reals } from '../values.js';
import { codeOf, formatSpanning } from './formats.js';

export type RealFunction = (real: number) => number;

/** Where the file has floats, the tensor has codes that stand for them. */
export interface Activation extends AnyActivation {
  /** Still to be applied to the reals that 8-bit codes stand for. It will become a table. */
  readonly apply?: RealFunction;
}

export interface Channel {
  readonly weights: WeightRow;
  readonly step: number;
  readonly bias: number;
  /** Where the weights are the file's own codes, and those are narrower than a byte. */
  readonly codeBits?: number;
}

/** A layer with weights whose output has no format yet. Scales and offsets still fold into it. */
export interface Sums extends OpenSums {
  readonly channelAxis: number;
  readonly input: Tensor;
  /** real result = step × Σ weight × (code − zero point) + bias */
  readonly channels: readonly Channel[];
  readonly emit: (filter: AnyFilter, format: Format) => Placed;
}

export type Value = Constant | Activation | Sums;

export function isNarrow({ tensor }: Placed): boolean {
  return elementBytes(tensor.type) === 1;
}

/** Every real that 8-bit codes can stand for, or the two ends of a wider range. */
export function possibleReals(value: Activation): number[] {
  const { tensor, apply = Number } = value;
  const { lowest, highest } = TYPE_RANGES[tensor.type];
  const codes = isNarrow(value) ? indices(256).map((index) => lowest + index) : [lowest, highest];
  return codes.map((code) => apply(dequantizeValue(code, tensor)));
}

/** A line on each side of zero, the one above of slope 1, clamped to the real `bounds`. */
export function rescaleTo(
  nodes: NodeBuilder,
  input: Tensor,
  format: Format,
  { slopeBelow = 1, bounds = TYPE_RANGES.float32 }: { slopeBelow?: number; bounds?: Range } = {},
): Tensor {
  const ratio = input.quantization.scale / format.quantization.scale;
  const rescales = [slopeBelow, 1].map((slope) => {
    const { multiplier, shift } = quantizeMultiplier(ratio * Math.abs(slope));
    return { multiplier: slope < 0 ? -multiplier : multiplier, shift };
  });
  return nodes.add({
    op: 'rescale',
    inputs: [input],
    output: nodes.temporary(format, input.shape),
    zeroPoint: input.quantization.zeroPoint,
    requantize: {
      rescales,
      zeroPoint: format.quantization.zeroPoint,
      lowest: codeOf(bounds.lowest, format),
      highest: codeOf(bounds.highest, format),
    },
  });
}

/** The same reals as codes of `format`, with nothing left to apply. */
export function convert(nodes: NodeBuilder, value: Activation, format: Format): Activation {
  const { tensor, layout, apply = Number } = value;
  if (!value.apply && sameFormat(tensor, format)) return value;
  if (!isNarrow(value)) return reals({ layout, tensor: rescaleTo(nodes, tensor, format) });
  const converted = nodes.lookup(tensor, nodes.temporary(format, tensor.shape), (code) =>
    codeOf(apply(dequantizeValue(code, tensor)), format),
  );
  return reals({ layout, tensor: converted });
}

/** The format that a constant was dequantized from, but for its zero point, if that had 8 bits. */
function narrowFormat({ values, steps }: Constant): Format | undefined {
  if (steps?.values.length !== 1) return undefined;
  const [scale] = steps.values;
  let [lowest, highest] = [0, 0];
  for (const real of values) {
    lowest = Math.min(lowest, Math.round(real / scale));
    highest = Math.max(highest, Math.round(real / scale));
  }
  if (!(scale > 0 && highest - lowest <= 255)) return undefined;
  const zeroPoint = Math.min(Math.max(0, -128 - lowest), 127 - highest);
  return { type: 'int8', quantization: { scale, zeroPoint } };
}

/** A constant operand as codes: those that the file has if they fit 8 bits, or else 16-bit ones. */
export function constantCodes(nodes: NodeBuilder, constant: Constant, format?: Format): Tensor {
  const chosen = format ?? narrowFormat(constant) ?? formatSpanning(constant.values);
  const realAt = stretched(constant, constant.shape);
  return nodes.constant(chosen, constant.shape, (data) => {
    for (let index = 0; index < data.length; index++) data[index] = codeOf(realAt(index), chosen);
  });
}

/** Works `apply` out for all 256 codes now, so that a long chain of functions never nests. */
export function applied(value: Activation, apply: RealFunction): Activation {
  const { tensor } = value;
  const results = Float32Array.from(possibleReals({ ...value, apply: undefined }), (real) =>
    apply(real),
  );
  return { ...value, apply: (real) => results[codeOf(real, tensor) - TYPE_RANGES.int8.lowest] };
}

/** The same reals in 16 bits, for a layer that rounds to its input's format but must give another. */
export function inFineSteps(nodes: NodeBuilder, value: Activation): Activation {
  if (!isNarrow(value)) return value;
  const quantization = { scale: value.tensor.quantization.scale / 128, zeroPoint: 0 };
  return convert(nodes, value, { type: 'int16', quantization });
}
