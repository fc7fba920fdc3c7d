// A classifier's training step on the tape, and the same step described for test/peer/torch_step.py.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOf, elementCount } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import type { Tape, Value } from '../../sdk/autograd/tape.js';
import { type FloatGraph, isFloatFilter, UNBOUNDED } from '../../sdk/float/graph.js';
import { constantOf, operandsOf } from '../../sdk/float/run/nodes.js';
import { Dice } from './dice.js';

export const RESNET_20 = packageFile('..', 'shared', 'models', 'resnet20', 'resnet20_cifar10.onnx');
const EPSILON = 1e-5;

export interface Problem {
  /** Its one output holds logits. */
  readonly graph: FloatGraph;
  readonly images: Float32Array;
  readonly labels: number[];
  /** Named by node number and role. A filter with a gain has a batch norm in place of its bias. */
  readonly parameters: Record<string, Float32Array>;
}

/** Random images and labels. With `hasBatchNorms`, one follows every convolution. */
export function problemOn(graph: FloatGraph, count: number, hasBatchNorms: boolean): Problem {
  const dice = new Dice(1);
  const parameters: Record<string, Float32Array> = {};
  graph.nodes.forEach((node, index) => {
    if (!isFloatFilter(node)) return;
    parameters[`${index}.weights`] = node.weights;
    parameters[`${index}.bias`] = node.bias;
    if (!hasBatchNorms || node.op === 'dense') return;
    parameters[`${index}.gain`] = node.bias.map(() => dice.real(0.5, 1.5));
  });
  const [pixels, classes] = [graph.inputs, graph.outputs].map(([port]) =>
    elementCount(port.tensor),
  );
  const images = new Float32Array(count * pixels).map(() => dice.real(-1, 1));
  const labels = indices(count).map(() => dice.integer(0, classes - 1));
  return { graph, images, labels, parameters };
}

function crossEntropy(logits: Float32Array, labels: number[]) {
  const classes = logits.length / labels.length;
  const gradient = new Float32Array(logits.length);
  let loss = 0;
  labels.forEach((label, sample) => {
    const row = logits.subarray(sample * classes, (sample + 1) * classes);
    const top = Math.max(...row);
    const logTotal = top + Math.log(row.reduce((total, logit) => total + Math.exp(logit - top), 0));
    loss += (logTotal - row[label]) / labels.length;
    const errors = row.map((logit, own) => Math.exp(logit - logTotal) - Number(own === label));
    gradient.set(
      errors.map((error) => error / labels.length),
      sample * classes,
    );
  });
  return { loss, gradient };
}

/** Runs forward and backward, and gives the loss. */
export function runStep(
  tape: Tape,
  { graph, images, labels, parameters }: Problem,
  onGradient: (name: string, gradient: Float32Array) => void,
): number {
  tape.reset();
  const live = new Map<number, Value>([[graph.inputs[0].tensor.id, tape.constant(images)]]);
  const count = labels.length;
  graph.nodes.forEach((node, index) => {
    const inputs = operandsOf(node).map(
      (tensor) => live.get(tensor.id) ?? tape.constant(constantOf(tensor)),
    );
    const [weights, bias, gain] = ['weights', 'bias', 'gain'].map((role) => {
      const name = `${index}.${role}`;
      return parameters[name] && tape.leaf(parameters[name], (own) => onGradient(name, own));
    });
    if (!gain || !isFloatFilter(node)) {
      live.set(node.output.id, tape.node(node, inputs, count, weights && { weights, bias }));
      return;
    }
    const raw = tape.node({ ...node, range: UNBOUNDED }, inputs, count, { weights });
    const options = { gain, shift: bias, epsilon: EPSILON, range: node.range };
    live.set(node.output.id, tape.batchNorm(raw, options).output);
  });
  const logits = live.get(graph.outputs[0].tensor.id) as Value;
  const { loss, gradient } = crossEntropy(logits.values, labels);
  tape.backward([[logits, gradient]]);
  return loss;
}

/** Gives the path of a JSON file, in which arrays are in base 64 and infinities are null. */
export function writeProblem(problem: Problem, folder: string): string {
  const path = join(folder, 'problem.json');
  const encode = (_: string, value: unknown) =>
    value instanceof Float32Array ? Buffer.from(bytesOf(value)).toString('base64') : value;
  writeFileSync(path, JSON.stringify({ ...problem, epsilon: EPSILON }, encode));
  return path;
}
