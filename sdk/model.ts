import { dirname } from 'node:path';
import { isUint8Array } from 'node:util/types';
import { EdgeqError, withinAsync } from '../codegen/errors.js';
import type { DeclaredType, Graph, Port } from '../codegen/ir/graph.js';
import type { ElementType } from '../codegen/ir/tensor.js';
import { nameFromFile } from '../codegen/names.js';
import type { About } from './formats/eq/about.js';
import { cutGraph } from './formats/eq/cut.js';
import { isEq, readEq } from './formats/eq/file.js';
import type { EqModel } from './formats/eq/header.js';
import { checkPortSizes } from './formats/graph-size.js';
import { notAModel } from './formats/identify.js';
import { checkLimit } from './formats/limits.js';
import { importOnnx, isOnnx, type OnnxOptions } from './formats/onnx/import.js';
import { readInputFile } from './formats/read-file.js';
import { importTflite } from './formats/tflite/import.js';
import { isTflite } from './formats/tflite/read.js';
import type { TextPlan } from './quantize/transformer/plan.js';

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

/** A model that has been read and checked. Only the library makes one. */
export interface Model extends About {
  /** A C identifier made from the file's name. */
  readonly name: string;
  readonly inputs: readonly PortInfo[];
  readonly outputs: readonly PortInfo[];
  /** Whether a sample's result can depend on the samples before it. */
  readonly hasState: boolean;
  /** @internal */
  readonly graph: Graph;
  /** @internal The .tflite file that the graph was imported from, if it was quantized for one. */
  readonly tflite?: Uint8Array;
  /** @internal For a transformer that was just quantized, to be written as ONNX. */
  readonly textPlan?: TextPlan;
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
export function modelOf(
  graph: Graph,
  name: string,
  about: About & Pick<Model, 'tflite'> = {},
): Model {
  const [inputs, outputs] = [graph.inputs.map(portInfo), graph.outputs.map(portInfo)];
  return { ...about, name, inputs, outputs, hasState: graph.states.length > 0, graph };
}

/** @internal */
export function outputNames({ outputs }: LoadOptions): string[] | undefined {
  if (outputs === undefined) return undefined;
  if (Array.isArray(outputs) && outputs.length > 0) return outputs.map(String);
  throw new EdgeqError(
    'outputs must be a list of one or more tensors',
    "Give their names or numbers, or leave the option out for the model's own outputs.",
  );
}

function openEq(bytes: Uint8Array, outputs?: readonly string[]): EqModel {
  const { graph, about } = readEq(bytes);
  if (!outputs) return { graph, about };
  // The classes are those of the model's own output.
  const { classNames: _, text, ...rest } = about;
  if (text) throw new EdgeqError('a transformer cannot be cut', 'Leave out --outputs.');
  return { graph: cutGraph(graph, outputs), about: rest };
}

async function importFile(bytes: Uint8Array, options: OnnxOptions): Promise<EqModel> {
  if (isEq(bytes)) return openEq(bytes, options.outputs);
  if (isTflite(bytes)) return { graph: importTflite(bytes, options), about: {} };
  if (isOnnx(bytes)) return { graph: await importOnnx(bytes, options), about: {} };
  throw notAModel(bytes);
}

async function importModel(
  bytes: Uint8Array,
  name: string,
  options: LoadOptions,
  folder?: string,
): Promise<Model> {
  checkLimit('bytes in a file', bytes.length);
  const { graph, about } = await importFile(bytes, { outputs: outputNames(options), folder });
  checkPortSizes(graph);
  return modelOf(graph, name, about);
}

/** Reads a model from a path, or from the contents of its file. */
export async function loadModel(
  source: string | Uint8Array,
  options: LoadOptions = {},
): Promise<Model> {
  if (isUint8Array(source)) return importModel(source, 'model', options);
  if (typeof source !== 'string') {
    throw new EdgeqError('a model is a path or a Uint8Array', 'Give one of those.');
  }
  const bytes = await readInputFile(source);
  const name = nameFromFile(source);
  return withinAsync(source, () => importModel(bytes, name, options, dirname(source)));
}
