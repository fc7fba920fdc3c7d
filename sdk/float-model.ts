import { dirname } from 'node:path';
import { isUint8Array } from 'node:util/types';
import { EdgeqError, withinAsync } from '../codegen/errors.js';
import { nameFromFile } from '../codegen/names.js';
import type { FloatGraph, FloatPort } from './float/graph.js';
import { importFloatGraph } from './formats/import-float.js';
import { checkLimit } from './formats/limits.js';
import { readInputFile } from './formats/read-file.js';
import { type LoadOptions, loadModel, type Model, outputNames } from './model.js';

export interface FloatPortInfo {
  readonly name: string;
  readonly shape: readonly number[];
}

/** A model that is yet to be quantized. Only `loadFloatModel` makes one. */
export interface FloatModel {
  readonly name: string;
  readonly inputs: readonly FloatPortInfo[];
  readonly outputs: readonly FloatPortInfo[];
  /** @internal */
  readonly floatGraph: FloatGraph;
}

/** @internal */
export function isFloatModel(model: object): model is FloatModel {
  return 'floatGraph' in model;
}

/** @internal */
export function floatModelOf(floatGraph: FloatGraph, name: string): FloatModel {
  const infoOf = (port: FloatPort): FloatPortInfo => ({
    name: port.name,
    shape: [...port.tensor.shape],
  });
  const [inputs, outputs] = [floatGraph.inputs.map(infoOf), floatGraph.outputs.map(infoOf)];
  return { name, inputs, outputs, floatGraph };
}

async function importIfFloat(
  source: string | Uint8Array,
  options: LoadOptions,
): Promise<FloatModel | undefined> {
  async function importBytes(bytes: Uint8Array, path?: string): Promise<FloatModel | undefined> {
    checkLimit('bytes in a file', bytes.length);
    const folder = path === undefined ? undefined : dirname(path);
    const graph = await importFloatGraph(bytes, { outputs: outputNames(options), folder });
    return graph && floatModelOf(graph, path === undefined ? 'model' : nameFromFile(path));
  }
  if (isUint8Array(source)) return importBytes(source);
  if (typeof source !== 'string') return undefined;
  const bytes = await readInputFile(source);
  return withinAsync(source, () => importBytes(bytes, source));
}

/** @internal */
export async function loadAnyModel(
  source: string | Uint8Array,
  options: LoadOptions = {},
): Promise<Model | FloatModel> {
  return (await importIfFloat(source, options)) ?? loadModel(source, options);
}

/** Reads a float .tflite or .onnx model from a path, or from the contents of its file. */
export async function loadFloatModel(
  source: string | Uint8Array,
  options: LoadOptions = {},
): Promise<FloatModel> {
  return requireFloat(await loadAnyModel(source, options), source);
}

/** @internal */
export function requireFloat(model: Model | FloatModel, source: string | Uint8Array): FloatModel {
  if (isFloatModel(model)) return model;
  throw new EdgeqError(
    `${typeof source === 'string' ? source : 'the model'} is quantized already`,
    'Give the float model that it was made from, or compile this one as it is.',
  );
}
