// Measures how far an imported ONNX model is from what ONNX Runtime computed.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as assert from 'uvu/assert';
import type { Graph } from '../../codegen/ir/graph.js';
import { allocate, elementCount, type Tensor, type TensorData } from '../../codegen/ir/tensor.js';
import { largest } from '../../codegen/numbers.js';
import { offsetAt } from '../../sdk/formats/onnx/constant.js';
import { codeOf, storageOf } from '../../sdk/formats/onnx/quantized/formats.js';
import type { Lowered } from '../../sdk/formats/onnx/quantized/lower.js';
import { evaluate, evaluateNode } from '../../sdk/reference/executor.js';

/** One sample's tensors by name, as run_onnx.py writes them. */
export type Recording = Record<string, { shape: number[]; values: number[] }>;

export function filesIn(place: string, ending: string): string[] {
  return readdirSync(place)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(place, name));
}

export function recordingsOf(folder: string, modelPath: string): Recording[] {
  return JSON.parse(readFileSync(join(folder, `${basename(modelPath)}.json`), 'utf8'));
}

function distance(ours: ArrayLike<number>, theirs: ArrayLike<number>): number {
  return largest(Array.from(ours, (code, index) => Math.abs(code - theirs[index])));
}

export function inputCodes(graph: Graph, recording: Recording): TensorData[] {
  return graph.inputs.map(({ name, tensor }) =>
    allocate(tensor.type, elementCount(tensor)).map((_, index) =>
      codeOf(recording[name].values[index], tensor),
    ),
  );
}

/** ONNX Runtime's codes for the graph's tensors, in the graph's order and signedness. */
function recordedCodes({ values }: Lowered, recording: Recording) {
  const found = new Map<Tensor, { name: string; codes: TensorData }>();
  for (const [name, recorded] of Object.entries(recording)) {
    const value = values.get(name);
    if (value?.kind !== 'activation' || value.type === 'float' || value.type === 'int64') continue;
    const { tensor, layout } = value;
    assert.equal(layout.shape, recorded.shape, `the shape of ${name}`);
    const sizes = layout.runs.map(({ size }) => size);
    const strides = layout.runs.map(({ stride }) => stride);
    const codes = allocate(tensor.type, elementCount(tensor));
    recorded.values.forEach((code, index) => {
      codes[offsetAt(index, sizes, strides)] = code - storageOf(value.type).offset;
    });
    if (!found.has(tensor)) found.set(tensor, { name, codes });
  }
  return found;
}

function outputSteps(graph: Graph, recording: Recording, outputs: readonly TensorData[]) {
  return graph.outputs.map(({ name, tensor }, position): [string, number] => {
    assert.equal(tensor.shape, recording[name].shape, `the shape of ${name}`);
    const { scale, zeroPoint } = tensor.quantization;
    const theirs = recording[name].values.map((real) => Math.round(real / scale) + zeroPoint);
    return [name, distance(outputs[position], theirs)];
  });
}

/** The largest difference at each tensor, in steps, when each layer gets ONNX Runtime's input codes. */
export function stepsByLayer(lowered: Lowered, recording: Recording): [string, number][] {
  const { graph } = lowered;
  const recorded = recordedCodes(lowered, recording);
  const data = new Map<Tensor, TensorData>();
  const steps: [string, number][] = [];
  const dataOf = (tensor: Tensor) => (tensor.constant ?? data.get(tensor)) as TensorData;
  const settle = (tensor: Tensor, ours: TensorData) => {
    const theirs = recorded.get(tensor);
    if (theirs) steps.push([theirs.name, distance(ours, theirs.codes)]);
    data.set(tensor, theirs?.codes ?? ours);
  };
  inputCodes(graph, recording).forEach((codes, position) => {
    settle(graph.inputs[position].tensor, codes);
  });
  for (const node of graph.nodes) settle(node.output, evaluateNode(node, node.inputs.map(dataOf)));
  const outputs = graph.outputs.map(({ tensor }) => dataOf(tensor));
  return [...steps, ...outputSteps(graph, recording, outputs)];
}

/** The largest difference at any output, in steps, when the whole model runs on its own. */
export function stepsEndToEnd(graph: Graph, recording: Recording): number {
  const { outputs } = evaluate(graph, inputCodes(graph, recording));
  return largest(outputSteps(graph, recording, outputs).map(([, steps]) => steps));
}
