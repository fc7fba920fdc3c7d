import { within } from '../codegen/errors.js';
import type { Graph, Port } from '../codegen/ir/graph.js';
import type { ElementType } from '../codegen/ir/tensor.js';
import { nameFromFile } from '../codegen/names.js';
import { notAModel } from './formats/identify.js';
import { readInputFile } from './formats/read-file.js';
import { importTflite } from './formats/tflite/import.js';
import { isTflite } from './formats/tflite/read.js';

/** An input or output. Its real value is `scale * (code - zeroPoint)`. */
export interface PortInfo {
  readonly name: string;
  readonly shape: readonly number[];
  /** The type of the codes, which the generated C takes or gives. */
  readonly type: ElementType;
  /** `float32` where the model file converts at its edge; otherwise the same as `type`. */
  readonly declaredType: ElementType;
  readonly scale: number;
  readonly zeroPoint: number;
}

/** A model that has been read and checked. Only `loadModel` makes one. */
export interface Model {
  /** A C identifier made from the file's name. */
  readonly name: string;
  readonly inputs: readonly PortInfo[];
  readonly outputs: readonly PortInfo[];
  /** @internal */
  readonly graph: Graph;
}

function portInfo({ name, tensor, declaredType }: Port): PortInfo {
  const { scale, zeroPoint } = tensor.quantization;
  return { name, shape: [...tensor.shape], type: tensor.type, declaredType, scale, zeroPoint };
}

/** @internal */
export function modelOf(graph: Graph, name: string): Model {
  return { name, inputs: graph.inputs.map(portInfo), outputs: graph.outputs.map(portInfo), graph };
}

function importModel(bytes: Uint8Array): Graph {
  if (!isTflite(bytes)) throw notAModel(bytes);
  return importTflite(bytes);
}

/** Reads a model from a path, or from the contents of its file. */
export async function loadModel(source: string | Uint8Array): Promise<Model> {
  if (typeof source !== 'string') return modelOf(importModel(source), 'model');
  const bytes = await readInputFile(source);
  const graph = within(source, () => importModel(bytes));
  return modelOf(graph, nameFromFile(source));
}
