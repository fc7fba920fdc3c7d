import { Builder } from 'flatbuffers';
import { bytesOf } from '../../codegen/ir/tensor.js';
import { OPERATOR_NAMES } from '../../sdk/formats/tflite/operator-names.js';
import {
  FILE_IDENTIFIER,
  OPTION_TAGS,
  TABLES,
  TENSOR_TYPES,
} from '../../sdk/formats/tflite/schema.js';

/** edgeq reads none of these options, but other runtimes need them. */
export const WRITTEN_TABLES = {
  ...TABLES,
  ArgMaxOptions: ['output_type'],
  ArgMinOptions: ['output_type'],
  L2NormOptions: ['fused_activation_function'],
  ShapeOptions: ['out_type'],
  SplitOptions: ['num_splits'],
  SplitVOptions: ['num_splits'],
} as const;

export const WRITTEN_TAGS = {
  ...OPTION_TAGS,
  ArgMaxOptions: 40,
  ArgMinOptions: 57,
  L2NormOptions: 12,
  ShapeOptions: 55,
  SplitOptions: 35,
  SplitVOptions: 79,
} as const;

export interface OptionsSpec {
  table: keyof typeof WRITTEN_TAGS;
  fields: Record<string, number | boolean | string>;
}

// These are mutable and unchecked, so that a test can spoil a model before it is written.
export interface TensorSpec {
  name: string;
  type: string;
  shape: number[];
  scales?: number[];
  zeroPoints?: number[];
  quantizedAxis?: number;
  /** With -1 for each size that the converter left open. */
  signature?: number[];
  isVariable?: boolean;
  data?: ArrayBufferView;
  /** Stores `data` after the flatbuffer, as files over 2 GB do. */
  isAppended?: boolean;
  /** Claims that the data lies here in the file. */
  outside?: { offset: number; size: number };
  sparse?: boolean;
}

export interface OperatorSpec {
  /** A name that is not built in makes a custom operator. */
  name: string;
  /** Tensor indices. An optional input that is left out is -1. */
  inputs: number[];
  outputs: number[];
  options?: OptionsSpec;
}

export interface GraphSpec {
  tensors: TensorSpec[];
  operators: OperatorSpec[];
  inputs: number[];
  outputs: number[];
}

export interface ModelSpec extends GraphSpec {
  /** Those after the main graph, so the first has the index 1. */
  subgraphs?: GraphSpec[];
  metadata?: string[];
}

/** Puts a value into a slot of the table that is being written. */
type Field = (slot: number) => void;

const SCHEMA_VERSION = 3;
const LARGEST_ONE_BYTE_CODE = 127;
const DATA_ALIGNMENT = 16;
const FLOAT_OPTIONS = /^(alpha|beta|cell_clip|proj_clip)$/;
const INT_OPTIONS =
  /^(stride_.|filter_.*|new_.*|num.*|.*_(factor|mask|index)|axis|batch_dims|block_size|depth_multiplier|rank|values_count)$/;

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

  table(name: keyof typeof WRITTEN_TABLES, fields: Record<string, Field | undefined>): number {
    const slots: readonly string[] = WRITTEN_TABLES[name];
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
    is_variable: tensor.isVariable ? writer.byte(1) : undefined,
    shape_signature: tensor.signature && writer.ints(tensor.signature),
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

function writeOptions(writer: Writer, options: OptionsSpec): number {
  const fields = Object.entries(options.fields).map(([field, value]) => {
    if (typeof value === 'string') return [field, writer.string(value)];
    if (FLOAT_OPTIONS.test(field)) return [field, writer.float(Number(value))];
    return [
      field,
      INT_OPTIONS.test(field) ? writer.int(Number(value)) : writer.byte(Number(value)),
    ];
  });
  return writer.table(options.table, Object.fromEntries(fields));
}

function writeOperator(writer: Writer, operator: OperatorSpec, codeIndex: number): number {
  const { options } = operator;
  return writer.table('Operator', {
    opcode_index: writer.int(codeIndex),
    inputs: writer.ints(operator.inputs),
    outputs: writer.ints(operator.outputs),
    builtin_options_type: options && writer.byte(WRITTEN_TAGS[options.table]),
    builtin_options: options && writer.link(writeOptions(writer, options)),
  });
}

function writeGraph(
  writer: Writer,
  graph: GraphSpec,
  names: string[],
  firstBuffer: number,
): number {
  const tensors = graph.tensors.map((tensor, index) =>
    writeTensor(writer, tensor, firstBuffer + index),
  );
  const operators = graph.operators.map((operator) =>
    writeOperator(writer, operator, names.indexOf(operator.name)),
  );
  return writer.table('SubGraph', {
    tensors: writer.tables(tensors),
    inputs: writer.ints(graph.inputs),
    outputs: writer.ints(graph.outputs),
    operators: writer.tables(operators),
  });
}

/** `buffers` has an entry for each tensor of each graph. */
function writeFlatbuffer(model: ModelSpec, buffers: Partial<TensorSpec>[]): Uint8Array {
  const writer = new Writer();
  const graphs = [model, ...(model.subgraphs ?? [])];
  const names = [...new Set(graphs.flatMap(({ operators }) => operators.map(({ name }) => name)))];
  // Buffer 0 is empty by convention.
  const bufferTables = [{}, ...buffers].map((buffer) => writeBuffer(writer, buffer));
  let firstBuffer = 1;
  const subgraphs = graphs.map((graph) => {
    const table = writeGraph(writer, graph, names, firstBuffer);
    firstBuffer += graph.tensors.length;
    return table;
  });
  const metadata = (model.metadata ?? []).map((name) =>
    writer.table('Metadata', { name: writer.string(name) }),
  );
  const root = writer.table('Model', {
    version: writer.int(SCHEMA_VERSION),
    operator_codes: writer.tables(names.map((name) => writeOperatorCode(writer, name))),
    subgraphs: writer.tables(subgraphs),
    buffers: writer.tables(bufferTables),
    metadata: writer.tables(metadata),
  });
  writer.builder.finish(root, FILE_IDENTIFIER);
  return writer.builder.asUint8Array().slice();
}

/** The bytes of a .tflite file. */
export function writeTflite(model: ModelSpec): Uint8Array {
  const tensors = [model, ...(model.subgraphs ?? [])].flatMap((graph) => graph.tensors);
  const appended = tensors.flatMap(({ data, isAppended }) =>
    data && isAppended ? [bytesOf(data)] : [],
  );
  const buffersFrom = (start: number) => {
    let end = start;
    return tensors.map((tensor) => {
      if (!tensor.data || !tensor.isAppended) return tensor;
      const size = tensor.data.byteLength;
      end += size;
      return { outside: { offset: end - size, size } };
    });
  };
  const draft = writeFlatbuffer(model, buffersFrom(0));
  if (appended.length === 0) return draft;
  // The offsets do not change the flatbuffer's length.
  return new Uint8Array(
    Buffer.concat([writeFlatbuffer(model, buffersFrom(draft.length)), ...appended]),
  );
}

/** Values of -8 to 7, two to a byte. */
export function packInt4(values: ArrayLike<number>): Uint8Array {
  return new Uint8Array(Math.ceil(values.length / 2)).map(
    (_, index) => (values[2 * index] & 15) | ((values[2 * index + 1] ?? 0) << 4),
  );
}
