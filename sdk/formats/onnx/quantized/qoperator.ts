// Spells each QOperator out as the float operator between DequantizeLinear and QuantizeLinear that
// defines it, so that both forms of a model take one path.
import { indices } from '../../../../codegen/numbers.js';
import { Attributes } from '../attributes.js';
import type { FileOperator } from '../read.js';

/** Positions among the operator's inputs: of codes, their scale and their zero point. */
type Operand = readonly [codes: number, scale: number, zeroPoint: number];

const FIRST: Operand = [0, 1, 2];
const SECOND: Operand = [3, 4, 5];

/** Collects the operators that stand for one. */
class Expansion {
  readonly parts: FileOperator[] = [];
  readonly source: FileOperator;

  constructor(source: FileOperator) {
    this.source = source;
  }

  input(position: number): string {
    return this.source.inputs[position] ?? '';
  }

  add(name: string, inputs: readonly string[], attributes = new Attributes()): string {
    const output = `${this.source.outputs[0]}\0${this.parts.length}`;
    const partOf = this.source.name;
    this.parts.push({ ...this.source, name, partOf, inputs, outputs: [output], attributes });
    return output;
  }

  dequantize(operand: Operand, axis = 1): string {
    const inputs = operand.map((position) => this.input(position));
    return this.add('DequantizeLinear', inputs, new Attributes().with({ axis }));
  }

  /** A bias has the product of both operands' scales. */
  bias(position: number): string {
    if (!this.input(position)) return '';
    const scale = this.add('Mul', [this.input(1), this.input(4)]);
    const attributes = new Attributes().with({ axis: -1 });
    return this.add('DequantizeLinear', [this.input(position), scale], attributes);
  }

  /** Ends with the float operator, and a QuantizeLinear if the scale at `scaleAt` is there. */
  finish(
    name: string,
    inputs: readonly string[],
    scaleAt: number,
    changes: Partial<FileOperator> = {},
  ): FileOperator[] {
    const result = this.add(name, inputs, this.source.attributes);
    const float = this.parts.length - 1;
    this.parts[float] = { ...this.parts[float], ...changes };
    if (this.input(scaleAt) || name !== 'Gemm') {
      this.add('QuantizeLinear', [result, this.input(scaleAt), this.input(scaleAt + 1)]);
    }
    const last = this.parts.length - 1;
    return this.parts.with(last, { ...this.parts[last], outputs: this.source.outputs });
  }
}

type Expand = (expansion: Expansion) => FileOperator[];

function unary(name: string): Expand {
  return (it) => it.finish(name, [it.dequantize(FIRST)], 3);
}

function binary(name: string): Expand {
  return (it) => it.finish(name, [it.dequantize(FIRST), it.dequantize(SECOND, -1)], 6);
}

const convolution: Expand = (it) =>
  it.finish('Conv', [it.dequantize(FIRST), it.dequantize(SECOND, 0), it.bias(8)], 6);

const gemm: Expand = (it) => {
  const { attributes } = it.source;
  const weights = it.dequantize(SECOND, attributes.int('transB', 0) ? 0 : 1);
  // Its bias is added before alpha is applied.
  const changes = { attributes: attributes.with({ beta: attributes.float('alpha', 1) }) };
  return it.finish('Gemm', [it.dequantize(FIRST), weights, it.bias(6)], 7, changes);
};

const concat: Expand = (it) => {
  const count = Math.max(Math.ceil((it.source.inputs.length - 2) / 3), 0);
  const parts = indices(count).map((part) =>
    it.dequantize([3 * part + 2, 3 * part + 3, 3 * part + 4]),
  );
  return it.finish('Concat', parts, 0);
};

const softmax: Expand = (it) => {
  const { attributes } = it.source;
  return it.finish('Softmax', [it.dequantize(FIRST)], 3, {
    opset: attributes.int('opset'),
    attributes: attributes.with({ axis: attributes.int('axis', -1) }),
  });
};

function renamed(name: string): Expand {
  return ({ source }) => [{ ...source, name }];
}

const EXPANSIONS = new Map<string, Expand>([
  ['QLinearConv', convolution],
  ['QLinearMatMul', binary('MatMul')],
  ['com.microsoft.DequantizeLinear', renamed('DequantizeLinear')],
  ['com.microsoft.Gelu', renamed('Gelu')],
  ['com.microsoft.QGemm', gemm],
  ['com.microsoft.QLinearAdd', binary('Add')],
  ['com.microsoft.QLinearAveragePool', unary('AveragePool')],
  ['com.microsoft.QLinearConcat', concat],
  ['com.microsoft.QLinearGlobalAveragePool', unary('GlobalAveragePool')],
  ['com.microsoft.QLinearLeakyRelu', unary('LeakyRelu')],
  ['com.microsoft.QLinearMul', binary('Mul')],
  ['com.microsoft.QLinearReduceMean', unary('ReduceMean')],
  ['com.microsoft.QLinearSigmoid', unary('Sigmoid')],
  ['com.microsoft.QLinearSoftmax', softmax],
  ['com.microsoft.QuantizeLinear', renamed('QuantizeLinear')],
]);

export function isQOperator({ name }: FileOperator): boolean {
  return EXPANSIONS.has(name);
}

export function asQdq(operator: FileOperator): FileOperator[] {
  return EXPANSIONS.get(operator.name)?.(new Expansion(operator)) ?? [operator];
}
