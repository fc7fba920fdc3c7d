import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import { MAX_RANK, type Shape } from '../../../codegen/ir/tensor.js';
import { checkLimit, Totals } from '../limits.js';
import { OPERATOR_NAMES } from './operator-names.js';
import { FILE_IDENTIFIER, TENSOR_TYPES } from './schema.js';
import { damaged, Table } from './table.js';

/** A tensor as the file states it. Nothing about it has been checked for sense yet. */
export interface FileTensor {
  readonly index: number;
  readonly name: string;
  readonly type: string;
  readonly shape: Shape;
  readonly scales: readonly number[];
  readonly zeroPoints: readonly number[];
  readonly quantizedAxis: number;
  /** Empty unless the tensor is a constant. */
  readonly data: Uint8Array;
  readonly isSparse: boolean;
  readonly isVariable: boolean;
  /** Some size in `shape` only stands in for one that was left open. */
  readonly isDynamic: boolean;
}

export interface FileOperator {
  readonly layer: number;
  readonly name: string;
  /** An optional input that is left out is undefined. */
  readonly inputs: readonly (FileTensor | undefined)[];
  readonly outputs: readonly FileTensor[];
  readonly record: Table<'Operator'>;
}

export interface FileGraph {
  readonly inputs: readonly FileTensor[];
  readonly outputs: readonly FileTensor[];
  readonly operators: readonly FileOperator[];
  readonly tensorCount: number;
}

export interface FileModel {
  readonly main: FileGraph;
  subgraph(index: number): FileGraph;
}

export function isTflite(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(4, 8)).toString('latin1') === FILE_IDENTIFIER;
}

function itemAt<T>(items: readonly T[], index: number, what: string): T {
  if (index < 0 || index >= items.length) throw damaged(`it names ${what} ${index}, but has none`);
  return items[index];
}

function readBuffer(record: Table<'Buffer'>, file: Uint8Array): Uint8Array {
  const offset = record.long('offset');
  if (offset <= 1) return record.bytes('data');
  const end = offset + record.long('size');
  if (end > file.length) throw damaged('some weights lie past the end of the file');
  return file.subarray(offset, end);
}

function readOperatorName(code: Table<'OperatorCode'>): string {
  // Old files have only the one-byte field.
  const number = Math.max(code.int('builtin_code'), code.byte('deprecated_builtin_code'));
  const name = OPERATOR_NAMES[number] ?? `operator ${number}`;
  return name === 'CUSTOM' ? `custom operator ${inertText(code.string('custom_code'))}` : name;
}

function readTensor(record: Table<'Tensor'>, index: number, buffers: Uint8Array[]): FileTensor {
  checkLimit('axes in a tensor', record.length('shape'));
  const quantization = record.table('quantization', 'QuantizationParameters');
  const buffer = record.int('buffer');
  return {
    index,
    name: record.string('name'),
    type: TENSOR_TYPES[record.byte('type')] ?? `type ${record.byte('type')}`,
    shape: record.ints('shape'),
    scales: quantization?.floats('scale') ?? [],
    zeroPoints: quantization?.longs('zero_point') ?? [],
    quantizedAxis: quantization?.int('quantized_dimension') ?? 0,
    data: buffer === 0 ? new Uint8Array() : itemAt(buffers, buffer, 'buffer'),
    isSparse: record.has('sparsity'),
    isVariable: record.byte('is_variable') !== 0,
    isDynamic:
      record.length('shape_signature') <= MAX_RANK && record.ints('shape_signature').includes(-1),
  };
}

function refuseCompression(model: Table<'Model'>): void {
  const names = model.tables('metadata', 'Metadata').map((entry) => entry.string('name'));
  if (names.includes('COMPRESSION_METADATA')) {
    throw new EdgeqError(
      "its weights are compressed with TFLite Micro's look-up tables",
      'Use the model from before that compression.',
    );
  }
}

function readGraph(
  subgraph: Table<'SubGraph'>,
  buffers: Uint8Array[],
  names: string[],
  totals: Totals,
): FileGraph {
  totals.add('tensors in a model', subgraph.length('tensors'));
  totals.add('operators in a model', subgraph.length('operators'));
  const tensors = subgraph
    .tables('tensors', 'Tensor')
    .map((record, index) => readTensor(record, index, buffers));
  const tensorAt = (index: number): FileTensor => itemAt(tensors, index, 'tensor');

  return {
    tensorCount: tensors.length,
    inputs: subgraph.ints('inputs').map(tensorAt),
    outputs: subgraph.ints('outputs').map(tensorAt),
    operators: subgraph.tables('operators', 'Operator').map((record, layer) => ({
      layer,
      name: itemAt(names, record.int('opcode_index'), 'operator code'),
      inputs: record.ints('inputs').map((index) => (index === -1 ? undefined : tensorAt(index))),
      outputs: record.ints('outputs').map(tensorAt),
      record,
    })),
  };
}

/** Decodes the model's main graph, and its other subgraphs when they are asked for. */
export function readTflite(bytes: Uint8Array): FileModel {
  const model = Table.root(bytes, 'Model');
  const records = model.tables('subgraphs', 'SubGraph');
  if (records.length === 0) throw damaged('it holds no graph');
  refuseCompression(model);
  checkLimit('tensors in a model', model.length('buffers'));
  const buffers = model.tables('buffers', 'Buffer').map((record) => readBuffer(record, bytes));
  const names = model.tables('operator_codes', 'OperatorCode').map(readOperatorName);
  const totals = new Totals();
  const graphs = new Map<number, FileGraph>();
  const subgraph = (index: number): FileGraph => {
    const graph =
      graphs.get(index) ?? readGraph(itemAt(records, index, 'subgraph'), buffers, names, totals);
    graphs.set(index, graph);
    return graph;
  };
  return { main: subgraph(0), subgraph };
}
