// Tensors and operators, as they are listed in a .tflite file, to its bytes.
import { OPERATOR_NAMES } from '../operator-names.js';
import { FILE_IDENTIFIER, OPTION_TAGS, TABLES, TENSOR_TYPES } from '../schema.js';
import { type Field, type Fields, FlatbufferWriter, type Tables } from './flatbuffer.js';

/** edgeq does not read these options, but other runtimes need them. */
export const WRITTEN_TABLES = { ...TABLES, L2NormOptions: ['fused_activation_function'] } as const;
export const WRITTEN_TAGS = { ...OPTION_TAGS, L2NormOptions: 12 } as const;

export interface OptionsSpec<Table extends string = keyof typeof WRITTEN_TAGS> {
  table: Table;
  fields: Record<string, number | boolean | string>;
}

export interface TensorSpec {
  name: string;
  type: string;
  shape: number[];
  scales?: number[];
  zeroPoints?: number[];
  quantizedAxis?: number;
  data?: ArrayBufferView;
}

export interface OperatorSpec {
  name: string;
  /** Tensor indices. An optional input that is left out is -1. */
  inputs: number[];
  outputs: number[];
  options?: OptionsSpec<string>;
}

export interface GraphSpec<Tensor extends TensorSpec = TensorSpec> {
  tensors: Tensor[];
  operators: OperatorSpec[];
  inputs: number[];
  outputs: number[];
}

const SCHEMA_VERSION = 3;
const LARGEST_ONE_BYTE_CODE = 127;
const DATA_ALIGNMENT = 16;
const FLOAT_OPTIONS = /^(alpha|beta|cell_clip|proj_clip)$/;
const INT_OPTIONS =
  /^(stride_.|filter_.*|new_.*|num.*|.*_(factor|mask|index)|axis|batch_dims|block_size|depth_multiplier|rank|values_count)$/;

/** Writes one file. A subclass can add fields to its tables. */
export class Encoder<Tensor extends TensorSpec = TensorSpec> {
  protected readonly writer: FlatbufferWriter;
  private readonly tags: Readonly<Record<string, number>>;

  constructor(tables: Tables = WRITTEN_TABLES, tags: Record<string, number> = WRITTEN_TAGS) {
    this.writer = new FlatbufferWriter(tables);
    this.tags = tags;
  }

  /** The first graph is the main one. */
  encode(graphs: readonly GraphSpec<Tensor>[]): Uint8Array {
    const root = this.writer.table('Model', this.modelFields(graphs));
    return this.writer.finish(root, FILE_IDENTIFIER);
  }

  protected modelFields(graphs: readonly GraphSpec<Tensor>[]): Fields {
    const { writer } = this;
    const operators = graphs.flatMap((graph) => graph.operators);
    const names = [...new Set(operators.map(({ name }) => name))];
    // Buffer 0 is empty by convention. Each tensor has one of the others.
    const buffers = [writer.table('Buffer', {})];
    const writeTensor = (tensor: Tensor): number => {
      const buffer = buffers.push(writer.table('Buffer', this.bufferFields(tensor))) - 1;
      return writer.table('Tensor', { ...this.tensorFields(tensor), buffer: writer.int(buffer) });
    };
    const subgraphs = graphs.map((graph) =>
      writer.table('SubGraph', {
        tensors: writer.tables(graph.tensors.map(writeTensor)),
        inputs: writer.ints(graph.inputs),
        outputs: writer.ints(graph.outputs),
        operators: writer.tables(graph.operators.map((each) => this.writeOperator(each, names))),
      }),
    );
    const codes = names.map((name) => writer.table('OperatorCode', this.codeFields(name)));
    return {
      version: writer.int(SCHEMA_VERSION),
      operator_codes: writer.tables(codes),
      subgraphs: writer.tables(subgraphs),
      buffers: writer.tables(buffers),
    };
  }

  protected bufferFields({ data }: Tensor): Fields {
    return { data: data && this.writer.array(data, 1, DATA_ALIGNMENT) };
  }

  protected tensorFields(tensor: Tensor): Fields {
    const { writer } = this;
    const quantization =
      tensor.scales &&
      writer.table('QuantizationParameters', {
        scale: writer.array(Float32Array.from(tensor.scales), 4),
        zero_point: writer.array(BigInt64Array.from(tensor.zeroPoints ?? [], BigInt), 8),
        quantized_dimension: writer.int(tensor.quantizedAxis ?? 0),
      });
    return {
      shape: writer.ints(tensor.shape),
      type: writer.byte(TENSOR_TYPES.indexOf(tensor.type)),
      name: writer.string(tensor.name),
      quantization: writer.link(quantization ?? 0),
    };
  }

  protected codeFields(name: string): Fields {
    const code = OPERATOR_NAMES.indexOf(name);
    return {
      deprecated_builtin_code: this.writer.byte(Math.min(code, LARGEST_ONE_BYTE_CODE)),
      builtin_code: this.writer.int(code),
    };
  }

  private option(name: string, value: number | boolean | string): Field {
    const { writer } = this;
    if (typeof value === 'string') return writer.string(value);
    if (FLOAT_OPTIONS.test(name)) return writer.float(Number(value));
    return INT_OPTIONS.test(name) ? writer.int(Number(value)) : writer.byte(Number(value));
  }

  private writeOptions({ table, fields }: OptionsSpec<string>): number {
    const entries = Object.entries(fields).map(([name, value]) => [name, this.option(name, value)]);
    return this.writer.table(table, Object.fromEntries(entries));
  }

  private writeOperator(operator: OperatorSpec, names: readonly string[]): number {
    const { writer } = this;
    const { options } = operator;
    return writer.table('Operator', {
      opcode_index: writer.int(names.indexOf(operator.name)),
      inputs: writer.ints(operator.inputs),
      outputs: writer.ints(operator.outputs),
      builtin_options_type: options && writer.byte(this.tags[options.table]),
      builtin_options: options && writer.link(this.writeOptions(options)),
    });
  }
}
