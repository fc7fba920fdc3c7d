import { EdgeqError } from '../../../codegen/errors.js';
import type { Graph, Port } from '../../../codegen/ir/graph.js';
import { inertText } from '../../../codegen/ir/print.js';
import { removeUnused } from '../../../codegen/passes/remove-unused.js';
import { splitOutputNames } from '../output-names.js';

/** The graph, ended at the tensors with these names or numbers. */
export function cutGraph(graph: Graph, names: readonly string[]): Graph {
  const computed = graph.nodes.map(
    ({ output }): Port => ({ name: output.name, tensor: output, declaredType: output.type }),
  );
  const ports = [...computed, ...graph.outputs];
  // Where two have the same key, the later wins: a name over a number, and an output over both.
  const known = new Map([
    ...ports.map((port) => [String(port.tensor.id), port] as const),
    ...ports.filter(({ name }) => name !== '').map((port) => [port.name, port] as const),
  ]);
  const outputs = names
    .flatMap((text) => splitOutputNames(text, (name) => known.has(name)))
    .map((name) => {
      const port = known.get(name);
      if (port) return port;
      throw new EdgeqError(
        `no layer computes a tensor "${inertText(name)}"`,
        "Give --outputs the name of a layer's output, or cut the float model and quantize that.",
      );
    });
  return removeUnused({ ...graph, outputs });
}
