// Operators of two inputs that broadcast. Each takes the cheapest form that its operands allow.

import { centredRange, magnitudeOf } from '../../../../../codegen/ir/accumulator.js';
import type { BinaryKind, Term } from '../../../../../codegen/ir/graph.js';
import type { Rescale } from '../../../../../codegen/ir/rescale.js';
import { broadcastShape } from '../../../../../codegen/ir/shapes.js';
import { type Tensor, TYPE_RANGES } from '../../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../../quantize/multiplier.js';
import { addBinary, centred } from '../../../build/arithmetic.js';
import { inconsistent } from '../../../build/movement.js';
import type { Format } from '../../../build/node-builder.js';
import { combine } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { storageOrder } from '../../layout.js';
import {
  alignOperands,
  OPERATIONS,
  type Operation,
  operateOnConstants,
} from '../../operators/arithmetic.js';
import { byChannel } from '../../operators/operands.js';
import { placedAs, withShape } from '../../placed.js';
import { reals, shapeOf } from '../../values.js';
import { formatSpanning, formatSpanningFinite } from '../formats.js';
import type { Importer, Layer } from '../layer.js';
import { finishSums, scaled, shifted } from '../sums.js';
import {
  type Activation,
  applied,
  constantCodes,
  isNarrow,
  possibleReals,
  type RealFunction,
  type Sums,
  type Value,
} from '../values.js';
import { asSums } from './affine.js';

/** Where both operands are functions of the same 8-bit codes, so is the result. */
function asTable(name: Operation, operands: readonly Value[]): Activation | undefined {
  const source = operands.find((operand) => operand.kind === 'activation');
  if (source?.type !== 'float' || !isNarrow(source)) return undefined;
  const functionOf = (operand: Value): RealFunction | undefined => {
    if (operand.kind === 'constant') {
      return operand.values.length === 1 ? () => operand.values[0] : undefined;
    }
    const isSame =
      operand.kind === 'activation' &&
      operand.tensor === source.tensor &&
      JSON.stringify(operand.layout) === JSON.stringify(source.layout);
    return isSame ? (operand.apply ?? Number) : undefined;
  };
  const [first, second] = operands.map(functionOf);
  if (!first || !second) return undefined;
  const shape = operands.map(shapeOf).reduce(broadcastShape);
  return applied(withShape(source, shape), (real) => OPERATIONS[name](first(real), second(real)));
}

/** Where one operand is a constant with a number for each channel of the other. */
function asAffine(layer: Layer, name: Operation, operands: readonly Value[]): Sums | undefined {
  const side = operands.findIndex(({ kind }) => kind !== 'constant');
  const [value, constant] = [operands[side], operands[1 - side]];
  const isAffine = ['Add', 'Sub', 'Mul'].includes(name) || (name === 'Div' && side === 0);
  if (!isAffine || constant.kind !== 'constant') return undefined;
  const shape = shapeOf(value);
  const axis =
    value.kind === 'sums'
      ? value.channelAxis
      : (storageOrder(layer.activation(side).layout).at(-1) ?? -1);
  const numberOf = axis < 0 ? undefined : byChannel(constant, shape, axis);
  // An addition of 8-bit codes that goes no further has kernels of its own.
  const isPlainSum =
    name === 'Add' && value.kind !== 'sums' && constant.steps && layer.wantedFormat;
  if (!numberOf || isPlainSum) return undefined;
  const sums = asSums(layer, side, axis);
  if (name === 'Mul') return scaled(sums, numberOf);
  if (name === 'Div') return scaled(sums, (channel) => 1 / numberOf(channel));
  if (name === 'Add') return shifted(sums, numberOf);
  const difference = shifted(sums, (channel) => -numberOf(channel));
  return side === 0 ? difference : scaled(difference, () => -1);
}

interface Arithmetic {
  readonly kind: BinaryKind;
  readonly terms: readonly [Term, Term];
  readonly rescales: readonly Rescale[];
}

const ON_COMMON_SCALE: Partial<Record<Operation, BinaryKind>> = {
  Add: 'add',
  Sub: 'subtract',
  Max: 'maximum',
  Min: 'minimum',
};

function arithmeticFor(
  name: Operation,
  first: Tensor,
  second: Tensor,
  outputScale: number,
): Arithmetic {
  const [a, b] = [first.quantization.scale, second.quantization.scale];
  const to = (...scales: number[]): Rescale[] =>
    scales.map((scale) => quantizeMultiplier(scale / outputScale));
  const areNarrow = first.type === 'int8' && second.type === 'int8';
  const kind = ON_COMMON_SCALE[name];
  if (kind) {
    const shift = areNarrow ? 20 : 14;
    const common = 2 * Math.max(a, b);
    const term = ({ quantization }: Tensor): Term => ({
      zeroPoint: quantization.zeroPoint,
      shift,
      rescale: quantizeMultiplier(quantization.scale / common),
    });
    const rescales = to(common / 2 ** shift);
    if (areNarrow && rescales[0].shift > 0) {
      throw inconsistent("its output scale is too small beside its inputs'");
    }
    return { kind, terms: [term(first), term(second)], rescales };
  }
  const terms = [centred(first), centred(second)] as const;
  if (name === 'Mul') return { kind: 'multiply', terms, rescales: to(a * b) };
  if (name === 'PRelu') return { kind: 'prelu', terms, rescales: to(a * b, a) };
  if (name === 'Div' && areNarrow) return { kind: 'divide', terms, rescales: to(a / b) };
  throw unsupported('it needs an 8-bit input and a single number');
}

/**
 * Training with quantization leaves a convolution in float until its residual is added. Past the
 * reach of the other input and the output together, its value makes no difference.
 */
function residualBranch(layer: Layer, sums: Sums, otherPosition: number): Activation {
  const other = layer.reals(otherPosition).tensor;
  const format = layer.wantedFormat;
  if (format?.type !== 'int8') throw unsupported('it adds to float sums, but not to give 8 bits');
  const reach = (of: Format): number =>
    magnitudeOf(centredRange({ ...other, ...of })) * of.quantization.scale;
  return finishSums(sums, formatSpanning([reach(other) + reach(format)]));
}

function importOnCodes(layer: Layer, given: Operation): void {
  const { nodes } = layer;
  const isByConstant = given === 'Div' && layer.value(1).kind === 'constant';
  const name = isByConstant ? 'Mul' : given;
  const operands = [0, 1].map((position) => {
    const value = layer.value(position);
    if (value.kind === 'sums' && name === 'Add') return residualBranch(layer, value, 1 - position);
    if (value.kind !== 'constant') return layer.reals(position);
    const stored = layer.floats(position);
    const constant = isByConstant ? combine('float', [stored], (real) => 1 / real) : stored;
    return reals(placedAs(constantCodes(nodes, constant)));
  });
  const { first, second, order } = alignOperands(nodes, operands);

  const format = layer.outputFormat(() => {
    const [left, right] = operands.map(possibleReals);
    return formatSpanningFinite(left.flatMap((a) => right.map((b) => OPERATIONS[name](a, b))));
  });
  const { scale, zeroPoint } = format.quantization;
  const { kind, terms, rescales } = arithmeticFor(name, first, second, scale);
  const output = nodes.temporary(format, broadcastShape(first.shape, second.shape));
  const requantize = { rescales, zeroPoint, ...TYPE_RANGES[format.type] };
  const result = addBinary(nodes, kind, [first, second], output, terms, requantize);
  layer.finish(reals(placedAs(result, order)));
}

function importerOf(name: Operation): Importer {
  return (layer) => {
    const { length } = layer.operator.inputs;
    if (length !== 2) throw unsupported(`it has ${length} inputs, not two`);
    const operands = [layer.value(0), layer.value(1)];
    const [first, second] = operands;
    if (first.kind === 'constant' && second.kind === 'constant') {
      layer.finish(operateOnConstants(name, first, second));
      return;
    }
    const open = asTable(name, operands) ?? asAffine(layer, name, operands);
    if (open) layer.finishOpen(open);
    else importOnCodes(layer, name);
  };
}

export const ARITHMETIC_IMPORTERS = {
  Add: importerOf('Add'),
  Div: importerOf('Div'),
  Max: importerOf('Max'),
  Min: importerOf('Min'),
  Mul: importerOf('Mul'),
  Pow: importerOf('Pow'),
  PRelu: importerOf('PRelu'),
  Sub: importerOf('Sub'),
  Sum: importerOf('Add'),
};
