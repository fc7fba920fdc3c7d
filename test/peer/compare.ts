// Holds the reference executor to another runtime, tensor by tensor.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import type { Graph, Node, Port } from '../../codegen/ir/graph.js';
import { describeNode } from '../../codegen/ir/print.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { readTflite } from '../../sdk/formats/tflite/read.js';
import { evaluateNode, sequenceEvaluator } from '../../sdk/reference/executor.js';
import type { Oracle } from '../support/cases.js';
import { describeDifference } from '../support/differences.js';
import { splitSamples, toCodes, toDeclared } from '../support/edges.js';
import { packSamples } from '../support/samples.js';
import { runPython } from './python.js';

export interface Comparison {
  /** Failures print this. */
  readonly title: string;
  readonly bytes: Uint8Array;
  readonly oracle: Oracle;
  /** Gives inputs in the model's declared types. State carries from each sample to the next. */
  readonly samplesFor: (graph: Graph) => TensorData[][];
  /** Cuts the graph at these tensors. The other runtime still runs all of it. */
  readonly outputs?: readonly string[];
  /** How many steps a layer may be off, given the other runtime's inputs to it. */
  readonly tolerance?: number;
}

interface Job extends Comparison {
  readonly folder: string;
  readonly graph: Graph;
  readonly nodes: readonly Node[];
  readonly samples: TensorData[][];
}

const MOST_FAULTS_LISTED = 12;

/** The nodes that compute an integer tensor of the file. Others are steps within a layer. */
function nodesOfFile(bytes: Uint8Array, graph: Graph): Node[] {
  const written = readTflite(bytes).main.operators.flatMap(({ outputs }) => outputs);
  const ids = new Set(written.filter(({ type }) => type !== 'float32').map(({ index }) => index));
  return graph.nodes.filter((node) => ids.has(node.output.id));
}

function comparedOutputs(graph: Graph, { outputs, tolerance }: Comparison): readonly Port[] {
  // Here the layers that compute the outputs stand for them.
  return outputs || tolerance ? [] : graph.outputs;
}

/** Runs each layer on the other runtime's tensors, so that differences cannot add up. */
function layersAlone({ graph, nodes }: Job, inputs: TensorData[], theirs: TensorData[]) {
  const given = new Map(nodes.map((node, position) => [node.output.id, theirs[position]]));
  const tensors = new Map(graph.inputs.map(({ tensor }, index) => [tensor.id, inputs[index]]));
  for (const node of graph.nodes) {
    const data = node.inputs.map(
      ({ id, constant }) => constant ?? given.get(id) ?? tensors.get(id) ?? new Int8Array(),
    );
    tensors.set(node.output.id, evaluateNode(node, data));
  }
  return { tensors, outputs: [] };
}

function writeJob(comparison: Comparison, folder: string): Job {
  const { bytes, oracle } = comparison;
  const graph = importTflite(bytes, { outputs: comparison.outputs });
  const nodes = nodesOfFile(bytes, graph);
  const samples = comparison.samplesFor(graph);
  const counts = {
    samples: samples.length,
    inputs: graph.inputs.length,
    outputs: comparedOutputs(graph, comparison).length,
  };
  mkdirSync(folder);
  writeFileSync(join(folder, 'model.tflite'), bytes);
  writeFileSync(join(folder, 'inputs.bin'), packSamples(samples));
  writeFileSync(
    join(folder, 'job.json'),
    JSON.stringify({ ...counts, oracle, tensors: nodes.map((node) => node.output.id) }),
  );
  return { ...comparison, folder, graph, nodes, samples };
}

function firstFault(job: Job): string | undefined {
  const { folder, graph, nodes, samples, tolerance } = job;
  const errorFile = join(folder, 'error.txt');
  if (existsSync(errorFile)) return readFileSync(errorFile, 'utf8');
  const layers = nodes.map(
    ({ output }): Port => ({ name: output.name, tensor: output, declaredType: output.type }),
  );
  const ports = [...layers, ...comparedOutputs(graph, job)];
  const results = splitSamples(ports, readFileSync(join(folder, 'tensors.bin')), 'declared');
  assert.ok(samples.length > 0 && results.length === samples.length);

  const evaluate = sequenceEvaluator(graph);
  for (const [sample, inputs] of samples.entries()) {
    const codes = toCodes(graph.inputs, inputs);
    const { tensors, outputs } = tolerance
      ? layersAlone(job, codes, results[sample])
      : evaluate(codes);
    const ours = [
      ...nodes.map((node) => tensors.get(node.output.id) ?? new Int8Array()),
      ...toDeclared(comparedOutputs(graph, job), outputs),
    ];
    for (const [position, { tensor }] of ports.entries()) {
      const difference = describeDifference(
        ours[position],
        results[sample][position],
        tensor.shape,
        tolerance,
      );
      if (!difference) continue;
      const node = nodes.at(position);
      const place = node
        ? `layer ${node.layer} (${describeNode(node)})`
        : `output ${position - nodes.length}`;
      return `${place}, sample ${sample}: ${difference}`;
    }
  }
  return undefined;
}

/** For each comparison, the first tensor that differs, or why the other runtime stopped. */
export function findFaults(comparisons: readonly Comparison[]): (string | undefined)[] {
  const root = mkdtempSync(join(tmpdir(), 'edgeq-peer-'));
  try {
    const jobs = comparisons.map((comparison, index) =>
      writeJob(comparison, join(root, `${index}`)),
    );
    runPython(
      'run_models.py',
      jobs.map(({ folder }) => folder),
    );
    return jobs.map(firstFault);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

export function assertAgreement(comparisons: readonly Comparison[]): void {
  assert.ok(comparisons.length > 0, 'there is nothing to compare');
  const faults = findFaults(comparisons).flatMap((fault, index) => {
    const { title, oracle } = comparisons[index];
    return fault ? [`${title}, against ${oracle}\n  ${fault}`] : [];
  });
  assert.is(faults.length, 0, faults.slice(0, MOST_FAULTS_LISTED).join('\n'));
}
