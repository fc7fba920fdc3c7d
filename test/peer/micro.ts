import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import type { Graph, Node, Port } from '../../codegen/ir/graph.js';
import { describeNode } from '../../codegen/ir/print.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { readTflite } from '../../sdk/formats/tflite/read.js';
import { evaluate } from '../../sdk/reference/executor.js';
import { describeDifference } from '../support/differences.js';
import { splitSamples, toCodes, toDeclared } from '../support/edges.js';
import { packSamples } from '../support/samples.js';
import { runPython } from './python.js';

/** For each sample, the outputs of `nodes` and then the model's outputs, from TFLite Micro. */
function runMicro(
  model: Uint8Array,
  graph: Graph,
  nodes: readonly Node[],
  samples: TensorData[][],
) {
  const folder = mkdtempSync(join(tmpdir(), 'edgeq-peer-'));
  const job = {
    samples: samples.length,
    inputs: graph.inputs.length,
    outputs: graph.outputs.length,
    tensors: nodes.map((node) => node.output.id),
  };
  const layers = nodes.map(
    ({ output }): Port => ({ name: output.name, tensor: output, declaredType: output.type }),
  );
  try {
    writeFileSync(join(folder, 'model.tflite'), model);
    writeFileSync(join(folder, 'inputs.bin'), packSamples(samples));
    writeFileSync(join(folder, 'job.json'), JSON.stringify(job));
    runPython('run_micro.py', [folder]);
    const bytes = readFileSync(join(folder, 'tensors.bin'));
    return splitSamples([...layers, ...graph.outputs], bytes, 'declared');
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Throws at the first layer where the reference executor and TFLite Micro differ.
 * `samplesFor` gives inputs in the model's declared types.
 */
export function compareWithMicro(
  model: Uint8Array,
  samplesFor: (graph: Graph) => TensorData[][],
  describeOrigin: (node: Node) => string = () => '',
): void {
  const graph = importTflite(model);
  const { operators } = readTflite(model);
  // A reshape outside the integer core moves floats in the file, and codes in the graph.
  const nodes = graph.nodes.filter((node) => operators[node.layer].outputs[0].type !== 'float32');
  const samples = samplesFor(graph);
  const results = runMicro(model, graph, nodes, samples);
  assert.ok(samples.length > 0 && results.length === samples.length);

  samples.forEach((inputs, sample) => {
    const { tensors, outputs } = evaluate(graph, toCodes(graph.inputs, inputs));
    nodes.forEach((node, position) => {
      const ours = tensors.get(node.output.id) ?? new Int8Array();
      const difference = describeDifference(ours, results[sample][position], node.output.shape);
      if (!difference) return;
      const layer = `layer ${node.layer} (${describeNode(node)})`;
      assert.unreachable(`${layer}, sample ${sample}: ${difference}\n${describeOrigin(node)}`);
    });
    toDeclared(graph.outputs, outputs).forEach((ours, port) => {
      const theirs = results[sample][nodes.length + port];
      const difference = describeDifference(ours, theirs, graph.outputs[port].tensor.shape);
      assert.not(difference, `output ${port}, sample ${sample}: ${difference}`);
    });
  });
}
