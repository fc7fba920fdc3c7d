import { dirname } from 'node:path';
import { isUint8Array } from 'node:util/types';
import { EdgeqError, withinAsync } from '../codegen/errors.js';
import type { DeclaredType, Graph, Port } from '../codegen/ir/graph.js';
import type { ElementType } from '../codegen/ir/tensor.js';
import { nameFromFile } from '../codegen/names.js';
import { checkPortSizes } from './formats/graph-size.js';
import { notAModel } from './formats/identify.js';
import { checkLimit } from './formats/limits.js';
import { importOnnx, isOnnx, type OnnxOptions } from './formats/onnx/import.js';
import { readInputFile } from './formats/read-file.js';
import { importTflite } from './formats/tflite/import.js';
import { isTflite } from './formats/tflite/read.js';

/** An input or output. Its real value is `scale * (code - zeroPoint)`. */
export interface PortInfo {
  readonly name: string;
  readonly shape: readonly number[];
  /** The type of the codes, which the generated C takes or gives. */
  readonly type: ElementType;
  /** The model file's type. It differs from `type` for `float32`, `bool` and `int64`. */
  readonly declaredType: DeclaredType;
  readonly scale: number;
  readonly zeroPoint: number;
}

/** A model that has been read and checked. Only `loadModel` makes one. */
export interface Model {
  /** A C identifier made from the file's name. */
  readonly name: string;
  readonly inputs: readonly PortInfo[];
  readonly outputs: readonly PortInfo[];
  /** Whether a sample's result can depend on the samples before it. */
  readonly hasState: boolean;
  /** @internal */
  readonly graph: Graph;
}

export interface LoadOptions {
  /** Ends the model at these tensors, given by name or by number, in place of its own outputs. */
  readonly outputs?: readonly (string | number)[];
}

function portInfo({ name, tensor, declaredType }: Port): PortInfo {
  const { scale, zeroPoint } = tensor.quantization;
  return { name, shape: [...tensor.shape], type: tensor.type, declaredType, scale, zeroPoint };
}

/** @internal */
export function modelOf(graph: Graph, name: string): Model {
  const [inputs, outputs] = [graph.inputs.map(portInfo), graph.outputs.map(portInfo)];
  return { name, inputs, outputs, hasState: graph.states.length > 0, graph };
}

function outputNames({ outputs }: LoadOptions): string[] | undefined {
  if (outputs === undefined) return undefined;
  if (Array.isArray(outputs) && outputs.length > 0) return outputs.map(String);
  throw new EdgeqError(
    'outputs must be a list of one or more tensors',
    "Give their names or numbers, or leave the option out for the model's own outputs.",
  );
}

async function importGraph(bytes: Uint8Array, options: OnnxOptions): Promise<Graph> {
  if (isTflite(bytes)) return importTflite(bytes, options);
  if (isOnnx(bytes)) return importOnnx(bytes, options);
  throw notAModel(bytes);
}

async function importModel(
  bytes: Uint8Array,
  options: LoadOptions,
  folder?: string,
): Promise<Graph> {
  checkLimit('bytes in a file', bytes.length);
  const graph = await importGraph(bytes, { outputs: outputNames(options), folder });
  checkPortSizes(graph);
  return graph;
}

/** Reads a model from a path, or from the contents of its file. */
export async function loadModel(
  source: string | Uint8Array,
  options: LoadOptions = {},
): Promise<Model> {
  if (isUint8Array(source)) return modelOf(await importModel(source, options), 'model');
  if (typeof source !== 'string') {
    throw new EdgeqError('a model is a path or a Uint8Array', 'Give one of those.');
  }
  const bytes = await readInputFile(source);
  const graph = await withinAsync(source, () => importModel(bytes, options, dirname(source)));
  return modelOf(graph, nameFromFile(source));
}
