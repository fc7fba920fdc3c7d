import type { CallReport, Generated, LayerReport } from './generated.js';
import type { Node } from './ir/graph.js';
import type { MemoryPlan } from './memory/plan.js';
import { largest } from './numbers.js';
import type { Program, Step } from './program/program.js';

/** Sums a program's calls up by layer. */
export function reportOn(
  program: Program,
  plan: MemoryPlan,
  constantBytes: ReadonlyMap<Node, number>,
): Pick<Generated, 'layers' | 'calls'> {
  const byNode = new Map<Node, { layerIndex: number; steps: Step[] }>();
  const calls = program.stages.flat().map((step): CallReport => {
    const entry = byNode.get(step.node) ?? { layerIndex: byNode.size, steps: [] };
    byNode.set(step.node, entry);
    entry.steps.push(step);
    return { layerIndex: entry.layerIndex, shown: step.shown };
  });
  const layers = [...byNode].map(
    ([node, { steps }]): LayerReport => ({
      node,
      kernel: steps[0].kernel.name,
      constantBytes: constantBytes.get(node) ?? 0,
      liveBytes: largest(steps.map((step) => plan.liveBytes.get(step) ?? 0)),
    }),
  );
  return { layers, calls };
}
