// Adds to the library's encoder what only other converters, or damaged files, have.
import { bytesOf } from '../../codegen/ir/tensor.js';
import { OPERATOR_NAMES } from '../../sdk/formats/tflite/operator-names.js';
import * as plain from '../../sdk/formats/tflite/write/encode.js';

/** edgeq reads none of these options, but other runtimes need them. */
export const WRITTEN_TABLES = {
  ...plain.WRITTEN_TABLES,
  ArgMaxOptions: ['output_type'],
  ArgMinOptions: ['output_type'],
  ShapeOptions: ['out_type'],
  SplitOptions: ['num_splits'],
  SplitVOptions: ['num_splits'],
} as const;

export const WRITTEN_TAGS = {
  ...plain.WRITTEN_TAGS,
  ArgMaxOptions: 40,
  ArgMinOptions: 57,
  ShapeOptions: 55,
  SplitOptions: 35,
  SplitVOptions: 79,
} as const;

// These are mutable and unchecked, so that a test can spoil a model before it is written.
export interface TensorSpec extends plain.TensorSpec {
  /** With -1 for each size that the converter left open. */
  signature?: number[];
  isVariable?: boolean;
  /** Stores `data` after the flatbuffer, as files over 2 GB do. */
  isAppended?: boolean;
  /** Claims that the data lies here in the file. */
  outside?: { offset: number; size: number };
  sparse?: boolean;
}

export type OptionsSpec = plain.OptionsSpec<keyof typeof WRITTEN_TAGS>;
/** A name that is not built in makes a custom operator. */
export type OperatorSpec = plain.OperatorSpec;
export type GraphSpec = plain.GraphSpec<TensorSpec>;

export interface ModelSpec extends GraphSpec {
  /** Those after the main graph, so the first has the index 1. */
  subgraphs?: GraphSpec[];
  metadata?: string[];
}

class AnyEncoder extends plain.Encoder<TensorSpec> {
  readonly appended: Uint8Array[] = [];
  private readonly metadata: string[];
  private end: number;

  /** Appended data starts at `length`. */
  constructor(metadata: string[], length: number) {
    super(WRITTEN_TABLES, WRITTEN_TAGS);
    this.metadata = metadata;
    this.end = length;
  }

  protected override modelFields(graphs: readonly GraphSpec[]) {
    const { writer } = this;
    const entries = this.metadata.map((name) =>
      writer.table('Metadata', { name: writer.string(name) }),
    );
    return { ...super.modelFields(graphs), metadata: writer.tables(entries) };
  }

  protected override bufferFields(tensor: TensorSpec) {
    const isAppended = tensor.data && tensor.isAppended;
    const outside = isAppended ? this.append(bytesOf(tensor.data)) : tensor.outside;
    return {
      ...(isAppended ? {} : super.bufferFields(tensor)),
      offset: outside && this.writer.long(outside.offset),
      size: outside && this.writer.long(outside.size),
    };
  }

  protected override tensorFields(tensor: TensorSpec) {
    const { writer } = this;
    return {
      ...super.tensorFields(tensor),
      is_variable: tensor.isVariable ? writer.byte(1) : undefined,
      shape_signature: tensor.signature && writer.ints(tensor.signature),
      sparsity: tensor.sparse ? writer.link(writer.table('Metadata', {})) : undefined,
    };
  }

  protected override codeFields(name: string) {
    // LiteRT has no first version of this one.
    if (name === 'BROADCAST_TO') return { ...super.codeFields(name), version: this.writer.int(2) };
    if (OPERATOR_NAMES.includes(name)) return super.codeFields(name);
    return { ...super.codeFields('CUSTOM'), custom_code: this.writer.string(name) };
  }

  private append(bytes: Uint8Array) {
    this.appended.push(bytes);
    this.end += bytes.length;
    return { offset: this.end - bytes.length, size: bytes.length };
  }
}

/** The bytes of a .tflite file. */
export function writeTflite(model: ModelSpec): Uint8Array {
  const encodeFor = (length: number) => {
    const encoder = new AnyEncoder(model.metadata ?? [], length);
    return [encoder.encode([model, ...(model.subgraphs ?? [])]), ...encoder.appended];
  };
  const [draft, ...appended] = encodeFor(0);
  // The offsets do not change the flatbuffer's length.
  return appended.length === 0 ? draft : new Uint8Array(Buffer.concat(encodeFor(draft.length)));
}

/** Values of -8 to 7, two to a byte. */
export function packInt4(values: ArrayLike<number>): Uint8Array {
  return new Uint8Array(Math.ceil(values.length / 2)).map(
    (_, index) => (values[2 * index] & 15) | ((values[2 * index + 1] ?? 0) << 4),
  );
}
