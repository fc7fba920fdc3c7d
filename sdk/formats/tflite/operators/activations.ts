import { EdgeqError } from '../../../../codegen/errors.js';
import type { SigmoidNode } from '../../../../codegen/ir/graph.js';
import { type Range, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { hardSwish, logistic, tanh, viaFloat } from '../../../quantize/activations.js';
import { quantizeValue } from '../../../quantize/codes.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { approximateGelu, elu, gelu, realLogistic } from '../../../quantize/real-functions.js';
import { SIGMOID_TABLE } from '../../../quantize/tables.js';
import { unscaled } from '../../build/arithmetic.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';
import { damaged } from '../table.js';
import { CONVERT_TO_INT8 } from '../tensors.js';

type RealFunction = (x: number) => number;

const f32 = Math.fround;

export function leakySlope(layer: BaseLayer): number {
  const alpha = layer.optionalOptions('LeakyReluOptions')?.float('alpha') ?? 0;
  if (!Number.isFinite(alpha)) throw damaged(`its alpha is ${alpha}`);
  return alpha;
}

/** Between a DEQUANTIZE and a QUANTIZE, any of these becomes part of one table. */
export const FLOAT_FUNCTIONS = {
  ABS: () => Math.abs,
  CEIL: () => Math.ceil,
  COS: () => Math.cos,
  ELU: () => elu,
  EXP: () => Math.exp,
  FLOOR: () => Math.floor,
  GELU: (layer: Layer) =>
    layer.optionalOptions('GeluOptions')?.byte('approximate') ? approximateGelu : gelu,
  LOG: () => Math.log,
  LOGISTIC: () => realLogistic,
  NEG: () => (x: number) => -x,
  RSQRT: () => (x: number) => 1 / f32(Math.sqrt(x)),
  SIN: () => Math.sin,
  SQRT: () => Math.sqrt,
  SQUARE: () => (x: number) => x * x,
  TANH: () => Math.tanh,
} satisfies Record<string, (layer: Layer) => RealFunction>;

type FloatName = keyof typeof FLOAT_FUNCTIONS;

function importOnFloat(layer: Layer, next: RealFunction): void {
  const value = layer.value(0);
  if (value.kind !== 'float' || value.isInput) {
    throw new EdgeqError('it works on a float input before that is quantized', CONVERT_TO_INT8);
  }
  const { apply = Number } = value;
  layer.scope.define(layer.fileOutput(), { ...value, apply: (real) => f32(next(apply(real))) });
}

function importTable(layer: Layer, name: FloatName): void {
  const [input, output] = [layer.input(0), layer.output()];
  const apply = FLOAT_FUNCTIONS[name](layer);
  layer.finish(
    layer.nodes.lookup(input, output, viaFloat(input.quantization, output.quantization, apply)),
  );
}

function sameTypes(layer: Layer): [Tensor, Tensor] {
  const input = layer.input(0, ['int8', 'int16']);
  return [input, layer.output([input.type])];
}

/** A line on each side of zero, with these real slopes, clamped to the real `bounds`. */
function importSlopes(layer: Layer, below: number, bounds: Range = TYPE_RANGES.float32): void {
  const [input, output] = sameTypes(layer);
  const [from, to] = [input.quantization, output.quantization];
  const rescales = [below, 1].map((slope) => {
    const { multiplier, shift } = quantizeMultiplier(
      f32(f32(from.scale * Math.abs(slope)) / to.scale),
    );
    return { multiplier: slope < 0 ? -multiplier : multiplier, shift };
  });
  const range = {
    lowest: quantizeValue(bounds.lowest, output),
    highest: quantizeValue(bounds.highest, output),
  };
  const requantize = { rescales, zeroPoint: to.zeroPoint, ...range };
  layer.emit({ op: 'rescale', inputs: [input], output, zeroPoint: from.zeroPoint, requantize });
}

/** TFLite Micro clamps the input's codes, whatever the output's scale. LiteRT, for uint8, rescales. */
function importRelu6(layer: Layer): void {
  if (layer.fileInput(0).type === 'uint8') {
    importSlopes(layer, 1, { lowest: 0, highest: 6 });
    return;
  }
  const [input, output] = sameTypes(layer);
  const requantize = unscaled({
    lowest: quantizeValue(0, input),
    highest: quantizeValue(6, input),
  });
  layer.emit({ op: 'rescale', inputs: [input], output, zeroPoint: 0, requantize });
}

function importHardSwish(layer: Layer): void {
  const [input, output] = [layer.input(0), layer.output()];
  layer.finish(
    layer.nodes.lookup(input, output, hardSwish(input.quantization, output.quantization)),
  );
}

function importInverseRoot(layer: Layer): void {
  const [input, output] = sameTypes(layer);
  const real = 1 / f32(f32(Math.sqrt(input.quantization.scale)) * output.quantization.scale);
  const rescales = [quantizeMultiplier(real / 2 ** 20)];
  const requantize = {
    rescales,
    zeroPoint: output.quantization.zeroPoint,
    ...TYPE_RANGES[output.type],
  };
  layer.emit({ op: 'inverse_root', inputs: [input], output, requantize });
}

/** How an int16 input of this scale reaches the table, whose unit is 1 / (3 × 4096). */
export function sigmoidScaling(
  scale: number,
  kind: SigmoidNode['kind'],
): Pick<SigmoidNode, 'multiplier' | 'shift' | 'table'> {
  const exponent = Math.log2(scale) + 12;
  const exactExponent = (kind === 'tanh' ? [0, 1] : [0]).find(
    (whole) => Math.abs(exponent - whole) < 0.001,
  );
  if (exactExponent !== undefined)
    return { multiplier: 3 << exactExponent, shift: 0, table: SIGMOID_TABLE };
  let multiplier = scale * 4096 * 3;
  let shift = 0;
  for (; multiplier <= 32767 / 2 && shift <= 30; shift++) multiplier *= 2;
  // From here up, every code but 0 saturates.
  if (multiplier > 65535)
    throw new EdgeqError(`its input scale ${scale} is too large`, CONVERT_TO_INT8);
  return { multiplier: Math.trunc(multiplier), shift, table: SIGMOID_TABLE };
}

function importSigmoid(layer: Layer, kind: SigmoidNode['kind']): void {
  const [input, output] = sameTypes(layer);
  if (input.type === 'int16') {
    layer.emit({
      op: 'sigmoid',
      kind,
      inputs: [input],
      output,
      ...sigmoidScaling(input.quantization.scale, kind),
    });
  } else if (layer.fileInput(0).type === 'uint8') {
    importTable(layer, kind === 'tanh' ? 'TANH' : 'LOGISTIC');
  } else {
    layer.finish(layer.nodes.lookup(input, output, { logistic, tanh }[kind](input.quantization)));
  }
}

/** Where TFLite Micro has integer arithmetic of its own. The other functions are float tables. */
const ON_CODES: Partial<Record<FloatName, (layer: Layer) => void>> = {
  ABS: (layer) => importSlopes(layer, -1),
  LOGISTIC: (layer) => importSigmoid(layer, 'logistic'),
  RSQRT: importInverseRoot,
  TANH: (layer) => importSigmoid(layer, 'tanh'),
};

function importFunction(name: FloatName): (layer: Layer) => void {
  return (layer) => {
    if (layer.fileInput(0).type === 'float32') importOnFloat(layer, FLOAT_FUNCTIONS[name](layer));
    else (ON_CODES[name] ?? importTable)(layer, name);
  };
}

const isFloatName = (name: string): name is FloatName => name in FLOAT_FUNCTIONS;

export const ACTIVATION_IMPORTERS = {
  ...Object.fromEntries(
    Object.keys(FLOAT_FUNCTIONS)
      .filter(isFloatName)
      .map((name) => [name, importFunction(name)]),
  ),
  HARD_SWISH: importHardSwish,
  LEAKY_RELU: (layer: Layer) => importSlopes(layer, leakySlope(layer)),
  RELU: (layer: Layer) => importSlopes(layer, 1, { lowest: 0, highest: Infinity }),
  RELU_0_TO_1: (layer: Layer) => importSlopes(layer, 1, { lowest: 0, highest: 1 }),
  RELU_N1_TO_1: (layer: Layer) => importSlopes(layer, 1, { lowest: -1, highest: 1 }),
  RELU6: importRelu6,
};
