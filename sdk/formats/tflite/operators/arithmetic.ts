import { EdgeqError } from '../../../../codegen/errors.js';
import type { BinaryKind, Term } from '../../../../codegen/ir/graph.js';
import type { Requantize, Rescale } from '../../../../codegen/ir/rescale.js';
import { type ElementType, type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { addBinary, centred, RAW, unscaled } from '../../build/arithmetic.js';
import type { Layer } from '../layer.js';
import { activationRange } from './fused-activation.js';

type Options = 'AddOptions' | 'SubOptions' | 'MulOptions' | 'DivOptions';

const f32 = Math.fround;
const NUMBERS: readonly ElementType[] = ['int8', 'int16', 'int32'];

/** Both inputs and the output, which share a type. */
class Operands {
  readonly first: Tensor;
  readonly second: Tensor;
  readonly output: Tensor;
  private readonly layer: Layer;
  private readonly activation: number;

  constructor(layer: Layer, types: readonly ElementType[], options?: Options) {
    this.layer = layer;
    this.first = layer.input(0, types);
    this.second = layer.input(1, [this.first.type]);
    this.output = layer.output([this.first.type]);
    this.activation =
      (options && layer.optionalOptions(options)?.byte('fused_activation_function')) || 0;
  }

  get scales(): number[] {
    return [this.first, this.second, this.output].map(({ quantization }) => quantization.scale);
  }

  requantize(...rescales: Rescale[]): Requantize {
    return {
      rescales,
      zeroPoint: this.output.quantization.zeroPoint,
      ...activationRange(this.activation, this.output),
    };
  }

  emit(kind: BinaryKind, terms: readonly [Term, Term], requantize: Requantize): void {
    this.layer.finish(
      addBinary(this.layer.nodes, kind, [this.first, this.second], this.output, terms, requantize),
    );
  }

  /** For plain integers, and for operators that ignore quantization. */
  emitUnscaled(kind: BinaryKind): void {
    const lowest =
      this.activation === 0 ? TYPE_RANGES[this.output.type].lowest : this.requantize().lowest;
    const highest =
      this.activation === 0 ? TYPE_RANGES[this.output.type].highest : this.requantize().highest;
    this.emit(kind, [RAW, RAW], unscaled({ lowest, highest }));
  }

  /** Both inputs on twice the larger of their scales. `round` is the precision of that arithmetic. */
  commonTerms(
    shift: number,
    round: (value: number) => number,
  ): { terms: [Term, Term]; scale: number } {
    const scale = 2 * Math.max(...this.scales.slice(0, 2));
    const term = ({ quantization }: Tensor): Term => ({
      zeroPoint: quantization.zeroPoint,
      shift,
      rescale: quantizeMultiplier(round(quantization.scale / scale)),
    });
    return { terms: [term(this.first), term(this.second)], scale: scale / 2 ** shift };
  }
}

function importSum(layer: Layer, kind: 'add' | 'subtract'): void {
  // TFLite Micro ignores the fused activation of an int32 addition, and so does this.
  const addOptions = layer.fileOutput().type === 'int32' ? undefined : 'AddOptions';
  const operands = new Operands(layer, NUMBERS, kind === 'add' ? addOptions : 'SubOptions');
  if (operands.output.type === 'int32') {
    operands.emitUnscaled(kind);
    return;
  }
  const round = kind === 'add' ? Number : f32;
  const { terms, scale } = operands.commonTerms(operands.output.type === 'int16' ? 15 : 20, round);
  const [first, second, output] = operands.scales;
  const rescale = quantizeMultiplier(round(scale / output));
  if (rescale.shift > 0) {
    throw new EdgeqError(
      `its output scale ${output} is too small beside its input scales ${first} and ${second}`,
      'Quantize the model again with samples that make this layer give more than one value.',
    );
  }
  operands.emit(kind, terms, operands.requantize(rescale));
}

function importMultiply(layer: Layer): void {
  const operands = new Operands(layer, NUMBERS, 'MulOptions');
  if (operands.output.type === 'int32') {
    operands.emitUnscaled('multiply');
    return;
  }
  const [first, second, output] = operands.scales;
  // LiteRT, which alone runs uint8, works this out in float32.
  const real =
    layer.fileOutput().type === 'uint8'
      ? f32(f32(first * second) / output)
      : (first * second) / output;
  operands.emit(
    'multiply',
    [centred(operands.first), centred(operands.second)],
    operands.requantize(quantizeMultiplier(real)),
  );
}

function importDivide(layer: Layer): void {
  const operands = new Operands(layer, ['int8', 'int32'], 'DivOptions');
  if (operands.output.type === 'int32') {
    operands.emitUnscaled('truncating_divide');
    return;
  }
  const [first, second, output] = operands.scales;
  const rescale = quantizeMultiplier(f32(first / f32(second * output)));
  operands.emit(
    'divide',
    [centred(operands.first), centred(operands.second)],
    operands.requantize(rescale),
  );
}

function importSquaredDifference(layer: Layer): void {
  const operands = new Operands(layer, ['int8', 'int16']);
  const { terms, scale } = operands.commonTerms(operands.output.type === 'int16' ? 0 : 7, Number);
  operands.emit(
    'squared_difference',
    terms,
    operands.requantize(quantizeMultiplier(scale ** 2 / operands.scales[2])),
  );
}

function importPrelu(layer: Layer): void {
  const input = layer.input(0, ['int8', 'int16']);
  const slope = layer.input(1, ['int8', 'int16']);
  const output = layer.output([input.type]);
  const [from, by, to] = [input, slope, output].map(({ quantization }) => quantization.scale);
  const rescales = [quantizeMultiplier((from * by) / to), quantizeMultiplier(from / to)];
  const requantize = {
    rescales,
    zeroPoint: output.quantization.zeroPoint,
    ...TYPE_RANGES[output.type],
  };
  layer.finish(
    addBinary(
      layer.nodes,
      'prelu',
      [input, slope],
      output,
      [centred(input), centred(slope)],
      requantize,
    ),
  );
}

export const ARITHMETIC_IMPORTERS = {
  ADD: (layer: Layer) => importSum(layer, 'add'),
  SUB: (layer: Layer) => importSum(layer, 'subtract'),
  MUL: importMultiply,
  DIV: importDivide,
  SQUARED_DIFFERENCE: importSquaredDifference,
  PRELU: importPrelu,
  MAXIMUM: (layer: Layer) => new Operands(layer, NUMBERS).emitUnscaled('maximum'),
  MINIMUM: (layer: Layer) => new Operands(layer, NUMBERS).emitUnscaled('minimum'),
  FLOOR_DIV: (layer: Layer) => new Operands(layer, ['int32']).emitUnscaled('floor_divide'),
  FLOOR_MOD: (layer: Layer) => new Operands(layer, ['int32']).emitUnscaled('floor_modulo'),
};
