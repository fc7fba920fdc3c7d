import { Builder } from 'flatbuffers';
import { bytesOf } from '../../codegen/ir/tensor.js';
import { OPERATOR_NAMES } from '../../sdk/formats/tflite/operator-names.js';
import {
  FILE_IDENTIFIER,
  OPTION_TAGS,
  type OptionsName,
  TABLES,
  type TableName,
  TENSOR_TYPES,
} from '../../sdk/formats/tflite/schema.js';

// These are mutable and unchecked, so that a test can spoil a model before it is written.
export interface TensorSpec {
  name: string;
  type: string;
  shape: number[];
  scales?: number[];
  zeroPoints?: number[];
  quantizedAxis?: number;
  data?: ArrayBufferView;
  /** Where the data lies in the file, if not inside the flatbuffer. */
  outside?: { offset: number; size: number };
  sparse?: boolean;
}

export interface OperatorSpec {
  /** A name that is not built in makes a custom operator. */
  name: string;
  /** Tensor indices. An optional input that is left out is -1. */
  inputs: number[];
  outputs: number[];
  options?: { table: OptionsName; fields: Record<string, number> };
}

export interface ModelSpec {
  tensors: TensorSpec[];
  operators: OperatorSpec[];
  inputs: number[];
  outputs: number[];
  metadata?: string[];
}

/** Puts a value into a slot of the table that is being written. */
type Field = (slot: number) => void;

const SCHEMA_VERSION = 3;
const LARGEST_ONE_BYTE_CODE = 127;
const DATA_ALIGNMENT = 16;
const BYTE_OPTIONS = /^(padding|fused_activation_function|weights_format|keep_(num_)?dims)$/;

class Writer {
  readonly builder = new Builder();

  byte(value: number): Field {
    return (slot) => this.builder.addFieldInt8(slot, value, null);
  }

  int(value: number): Field {
    return (slot) => this.builder.addFieldInt32(slot, value, null);
  }

  long(value: number): Field {
    return (slot) => this.builder.addFieldInt64(slot, BigInt(value), null);
  }

  float(value: number): Field {
    return (slot) => this.builder.addFieldFloat32(slot, value, null);
  }

  link(offset: number): Field {
    return (slot) => this.builder.addFieldOffset(slot, offset, 0);
  }

  string(text: string): Field {
    return this.link(this.builder.createString(text));
  }

  array(data: ArrayBufferView, itemBytes: number, alignment = itemBytes): Field {
    const bytes = bytesOf(data);
    this.builder.startVector(itemBytes, bytes.length / itemBytes, alignment);
    for (let index = bytes.length - 1; index >= 0; index--) this.builder.writeInt8(bytes[index]);
    return this.link(this.builder.endVector());
  }

  ints(values: readonly number[]): Field {
    return this.array(Int32Array.from(values), 4);
  }

  tables(offsets: readonly number[]): Field {
    this.builder.startVector(4, offsets.length, 4);
    for (const offset of offsets.toReversed()) this.builder.addOffset(offset);
    return this.link(this.builder.endVector());
  }

  table(name: TableName, fields: Record<string, Field | undefined>): number {
    const slots: readonly string[] = TABLES[name];
    this.builder.startObject(slots.length);
    for (const [field, write] of Object.entries(fields)) {
      if (!slots.includes(field)) throw new Error(`${name} has no field ${field}`);
      write?.(slots.indexOf(field));
    }
    return this.builder.endObject();
  }
}

function writeBuffer(writer: Writer, { data, outside }: Partial<TensorSpec>): number {
  return writer.table('Buffer', {
    data: data && writer.array(data, 1, DATA_ALIGNMENT),
    offset: outside && writer.long(outside.offset),
    size: outside && writer.long(outside.size),
  });
}

function writeTensor(writer: Writer, tensor: TensorSpec, buffer: number): number {
  const quantization =
    tensor.scales &&
    writer.table('QuantizationParameters', {
      scale: writer.array(Float32Array.from(tensor.scales), 4),
      zero_point: writer.array(BigInt64Array.from(tensor.zeroPoints ?? [], BigInt), 8),
      quantized_dimension: writer.int(tensor.quantizedAxis ?? 0),
    });
  return writer.table('Tensor', {
    shape: writer.ints(tensor.shape),
    type: writer.byte(TENSOR_TYPES.indexOf(tensor.type)),
    buffer: writer.int(buffer),
    name: writer.string(tensor.name),
    quantization: writer.link(quantization ?? 0),
    sparsity: tensor.sparse ? writer.link(writer.table('Metadata', {})) : undefined,
  });
}

function writeOperatorCode(writer: Writer, name: string): number {
  const isCustom = !OPERATOR_NAMES.includes(name);
  const code = OPERATOR_NAMES.indexOf(isCustom ? 'CUSTOM' : name);
  return writer.table('OperatorCode', {
    deprecated_builtin_code: writer.byte(Math.min(code, LARGEST_ONE_BYTE_CODE)),
    custom_code: isCustom ? writer.string(name) : undefined,
    builtin_code: writer.int(code),
  });
}

function writeOptions(writer: Writer, options: NonNullable<OperatorSpec['options']>): number {
  const fields = Object.entries(options.fields).map(([field, value]) => {
    if (field === 'beta') return [field, writer.float(value)];
    return [field, BYTE_OPTIONS.test(field) ? writer.byte(value) : writer.int(value)];
  });
  return writer.table(options.table, Object.fromEntries(fields));
}

function writeOperator(writer: Writer, operator: OperatorSpec, codeIndex: number): number {
  const { options } = operator;
  return writer.table('Operator', {
    opcode_index: writer.int(codeIndex),
    inputs: writer.ints(operator.inputs),
    outputs: writer.ints(operator.outputs),
    builtin_options_type: options && writer.byte(OPTION_TAGS[options.table]),
    builtin_options: options && writer.link(writeOptions(writer, options)),
  });
}

/** The bytes of a .tflite file. */
export function writeTflite(model: ModelSpec): Uint8Array {
  const writer = new Writer();
  const names = [...new Set(model.operators.map((operator) => operator.name))];
  // Buffer 0 is empty by convention, so tensor n has buffer n + 1.
  const buffers = [{}, ...model.tensors].map((tensor) => writeBuffer(writer, tensor));
  const tensors = model.tensors.map((tensor, index) => writeTensor(writer, tensor, index + 1));
  const operators = model.operators.map((operator) =>
    writeOperator(writer, operator, names.indexOf(operator.name)),
  );
  const subgraph = writer.table('SubGraph', {
    tensors: writer.tables(tensors),
    inputs: writer.ints(model.inputs),
    outputs: writer.ints(model.outputs),
    operators: writer.tables(operators),
  });
  const metadata = (model.metadata ?? []).map((name) =>
    writer.table('Metadata', { name: writer.string(name) }),
  );
  const root = writer.table('Model', {
    version: writer.int(SCHEMA_VERSION),
    operator_codes: writer.tables(names.map((name) => writeOperatorCode(writer, name))),
    subgraphs: writer.tables([subgraph]),
    buffers: writer.tables(buffers),
    metadata: writer.tables(metadata),
  });
  writer.builder.finish(root, FILE_IDENTIFIER);
  return writer.builder.asUint8Array().slice();
}
