import { emitHeader } from './emit/header.js';
import { emitSource } from './emit/source.js';
import type { Generated, GenerateOptions } from './generated.js';
import type { Graph } from './ir/graph.js';
import { planMemory } from './memory/plan.js';
import { checkName } from './names.js';
import { simplify } from './passes/index.js';
import { KernelCache } from './program/kernel-cache.js';
import { schedule } from './program/schedule.js';
import { reportOn } from './report.js';

/** The whole compiler. The same graph and options always give the same text. */
export function generate(model: Graph, options: GenerateOptions): Generated {
  checkName(options.name);
  const graph = simplify(model);
  const program = schedule(graph, new KernelCache(options), options.keepInputs);
  const plan = planMemory(program);
  const source = emitSource(graph, program, plan, options);
  return {
    name: options.name,
    source: source.text,
    header: emitHeader(graph, options, plan.arenaBytes),
    graph,
    arenaBytes: plan.arenaBytes,
    ...reportOn(program, plan, source.constantBytes),
  };
}
