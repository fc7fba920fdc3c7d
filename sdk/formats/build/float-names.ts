import type { Tensor } from '../../../codegen/ir/tensor.js';
import type { FloatGraph, FloatNode } from '../../float/graph.js';

/**
 * Gives tensors the names that were chosen for them. Where a layer of the file became several
 * nodes, the others take its name, followed by what they do.
 */
export function withNames(graph: FloatGraph, names: ReadonlyMap<Tensor, string>): FloatGraph {
  const layerNames = new Map<number, string>();
  for (const { layer, output } of graph.nodes) {
    const name = names.get(output);
    if (name) layerNames.set(layer, name);
  }
  const counts = new Map<string, number>();
  const derivedName = (node: FloatNode): string => {
    const layer = layerNames.get(node.layer) ?? `layer ${node.layer}`;
    const name = `${layer}/${'kind' in node ? node.kind : node.op}`;
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    return count === 1 ? name : `${name}_${count}`;
  };

  const named = new Map<Tensor, Tensor>();
  const current = (tensor: Tensor): Tensor => named.get(tensor) ?? tensor;
  const nodes = graph.nodes.map((node) => {
    const output = { ...node.output, name: names.get(node.output) ?? derivedName(node) };
    named.set(node.output, output);
    return { ...node, inputs: node.inputs.map(current), output };
  });
  const outputs = graph.outputs.map((port) => ({ ...port, tensor: current(port.tensor) }));
  return { ...graph, nodes, outputs };
}
