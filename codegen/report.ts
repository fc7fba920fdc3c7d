import type { CallReport, Generated, LayerReport } from './generated.js';
import type { Node } from './ir/graph.js';
import { describeNode } from './ir/print.js';
import type { MemoryPlan } from './memory/plan.js';
import { largest, sum } from './numbers.js';
import type { Program, Step } from './program/program.js';

interface Row {
  readonly layerIndex: number;
  readonly nodes: Set<Node>;
  readonly steps: Step[];
}

/** Sums a program's calls up by layer. Nodes of one layer that look alike share a row. */
export function reportOn(
  program: Program,
  plan: MemoryPlan,
  constantBytes: ReadonlyMap<Node, number>,
): Pick<Generated, 'layers' | 'calls'> {
  const rowOf = new Map<Node, Row>();
  const rows = new Map<string, Row>();
  const calls = program.stages.flat().map((step): CallReport => {
    const { node } = step;
    const key = rowOf.has(node) ? '' : `${node.layer} ${step.kernel.name} ${describeNode(node)}`;
    const row = rowOf.get(node) ??
      rows.get(key) ?? { layerIndex: rows.size, nodes: new Set(), steps: [] };
    if (key) rows.set(key, row);
    rowOf.set(node, row);
    row.nodes.add(node);
    row.steps.push(step);
    return { layerIndex: row.layerIndex, shown: step.shown };
  });
  const layers = [...rows.values()].map(
    ({ nodes, steps }): LayerReport => ({
      node: steps[0].node,
      kernel: (steps.find(({ repacks }) => !repacks) ?? steps[0]).kernel.name,
      repeats: nodes.size,
      constantBytes: sum([...nodes].map((node) => constantBytes.get(node) ?? 0)),
      liveBytes: largest(steps.map((step) => plan.liveBytes.get(step) ?? 0)),
    }),
  );
  return { layers, calls };
}
