import { createHash } from 'node:crypto';
import { EdgeqError } from '../../../../codegen/errors.js';
import {
  bytesOf,
  type Quantization,
  type Shape,
  sameFormat,
  sameShape,
} from '../../../../codegen/ir/tensor.js';
import { quantizeValue } from '../../../quantize/codes.js';
import type { Format } from '../../build/node-builder.js';
import type { GraphSpec, OptionsSpec, TensorSpec } from './encode.js';

/** An int8 tensor of the file, seen in any shape of its size. A RESHAPE waits until it is read. */
export interface Operand extends Format {
  readonly index: number;
  readonly shape: Shape;
}

export type Result = Omit<Operand, 'index'>;

/** With the scale as the file will hold it. */
export function fileFormat({ scale, zeroPoint }: Quantization): Format {
  return { type: 'int8', quantization: { scale: Math.fround(scale), zeroPoint } };
}

export function shaped<T extends Format>(format: T, shape: Shape): T & Result {
  return { ...format, shape };
}

export function noSpelling(what: string): EdgeqError {
  return new EdgeqError(
    `TFLite Micro has no int8 operator for ${what}`,
    'Write an .eq file instead, which holds any layer.',
  );
}

export function checkRank(shape: Shape, most: number, what: string): void {
  if (shape.length > most) throw noSpelling(`${what} of more than ${most} axes`);
}

function specOf({ type, shape, quantization }: Result): TensorSpec {
  const { scale, zeroPoint } = quantization;
  return { name: '', type, shape: [...shape], scales: [scale], zeroPoints: [zeroPoint] };
}

/** Collects the tensors and operators of a file. */
export class FileBuilder {
  readonly graph: GraphSpec = { tensors: [], operators: [], inputs: [], outputs: [] };
  private readonly constants = new Map<string, number>();
  private readonly reshapes = new Map<string, number>();

  addInput(name: string, input: Result): Operand {
    const index = this.addTensor({ ...specOf(input), name });
    this.graph.inputs.push(index);
    return { ...input, index };
  }

  addOutput(name: string, output: Operand): void {
    const { inputs, outputs, tensors } = this.graph;
    let index = this.indexOf(output);
    // Each port has a name of its own, and so a tensor of its own.
    if (tensors[index].data || inputs.includes(index) || outputs.includes(index)) {
      index = this.copy(output);
    }
    tensors[index].name = name;
    outputs.push(index);
  }

  /** Keeps the name that the tensor has, if any. */
  name({ index }: Operand, name: string): void {
    this.graph.tensors[index].name ||= name;
  }

  /** Equal constants are stored once. */
  constant(spec: Omit<TensorSpec, 'name'> & { data: ArrayBufferView }): number {
    const { data, ...form } = spec;
    const hash = createHash('sha256').update(JSON.stringify(form)).update(bytesOf(data));
    const key = hash.digest('base64');
    const index = this.constants.get(key) ?? this.addTensor({ name: '', ...spec });
    this.constants.set(key, index);
    return index;
  }

  integers(values: readonly number[], shape: Shape = [values.length]): number {
    return this.constant({ type: 'int32', shape: [...shape], data: Int32Array.from(values) });
  }

  codes(result: Result, data: Int8Array): Operand {
    return { ...result, index: this.constant({ ...specOf(result), data }) };
  }

  reals(result: Result, values: Iterable<number>): Operand {
    return this.codes(
      result,
      Int8Array.from(values, (value) => quantizeValue(value, result)),
    );
  }

  /** An input that is a number is a tensor's index. */
  emit(
    name: string,
    inputs: readonly (Operand | number)[],
    result: Result,
    options?: OptionsSpec,
  ): Operand {
    const read = inputs.map((input) => (typeof input === 'number' ? input : this.indexOf(input)));
    const index = this.addTensor(specOf(result));
    this.graph.operators.push({ name, inputs: read, outputs: [index], options });
    return { ...result, index };
  }

  /** The same real values in `format`. */
  convert(operand: Operand, format: Format): Operand {
    if (sameFormat(operand, format)) return operand;
    return this.emit('QUANTIZE', [operand], shaped(format, operand.shape));
  }

  private addTensor(spec: TensorSpec): number {
    return this.graph.tensors.push(spec) - 1;
  }

  private copy(operand: Operand): number {
    return this.emit('RESHAPE', [operand.index, this.integers(operand.shape)], operand).index;
  }

  private indexOf(operand: Operand): number {
    if (sameShape(this.graph.tensors[operand.index].shape, operand.shape)) return operand.index;
    const key = `${operand.index} ${operand.shape}`;
    const index = this.reshapes.get(key) ?? this.copy(operand);
    this.reshapes.set(key, index);
    return index;
  }
}
