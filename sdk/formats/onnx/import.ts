import type { Graph } from '../../../codegen/ir/graph.js';
import { lowerQuantized } from './quantized/lower.js';
import { readOnnx } from './read.js';

export { isOnnx } from './decode.js';

export interface OnnxOptions {
  /** Ends the graph at these tensors, in place of the model's own outputs. */
  readonly outputs?: readonly string[];
  /** Where the file lies. Weights that it stores apart are read from here, and from nowhere else. */
  readonly folder?: string;
}

/** Turns a quantized .onnx file into a graph in which each layer is within one step of ONNX Runtime. */
export async function importOnnx(bytes: Uint8Array, options: OnnxOptions = {}): Promise<Graph> {
  return lowerQuantized(await readOnnx(bytes, options.folder), options.outputs).graph;
}
