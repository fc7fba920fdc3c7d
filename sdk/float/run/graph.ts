import { invariant } from '../../../codegen/errors.js';
import { elementCount, type Tensor } from '../../../codegen/ir/tensor.js';
import type { Visitor } from '../engine.js';
import type { FloatGraph } from '../graph.js';
import { checkLength, constantOf, execute, operandsOf } from './nodes.js';
import type { Workspace } from './workspace.js';

/** By tensor id, the index of the last node that needs it. */
function lastUses({ nodes, outputs }: FloatGraph): Map<number, number> {
  const uses = new Map<number, number>();
  nodes.forEach((node, index) => {
    for (const { id } of [...node.inputs, node.output]) uses.set(id, index);
  });
  for (const { tensor } of outputs) uses.set(tensor.id, Infinity);
  return uses;
}

export function runGraph(
  workspace: Workspace,
  graph: FloatGraph,
  inputs: readonly Float32Array[],
  visit?: Visitor,
): Float32Array[] {
  invariant(inputs.length === graph.inputs.length, 'there is an array for each input');
  const count = inputs.length > 0 ? inputs[0].length / elementCount(graph.inputs[0].tensor) : 1;
  const live = new Map<number, Float32Array>();
  const valuesOf = (tensor: Tensor): Float32Array => live.get(tensor.id) ?? constantOf(tensor);

  graph.inputs.forEach(({ tensor }, index) => {
    checkLength(tensor, inputs[index], count);
    const values = workspace.borrow(inputs[index].length);
    values.set(inputs[index]);
    live.set(tensor.id, values);
    visit?.(tensor, values);
  });

  const uses = lastUses(graph);
  graph.nodes.forEach((node, index) => {
    const output = workspace.borrow(count * elementCount(node.output));
    execute(node, { workspace, count, inputs: operandsOf(node).map(valuesOf), output });
    live.set(node.output.id, output);
    visit?.(node.output, output);
    for (const { id } of [...node.inputs, node.output]) {
      const values = live.get(id);
      if (!values || uses.get(id) !== index) continue;
      workspace.giveBack(values);
      live.delete(id);
    }
  });

  const outputs = graph.outputs.map(({ tensor }) => valuesOf(tensor).slice());
  for (const values of live.values()) workspace.giveBack(values);
  return outputs;
}
