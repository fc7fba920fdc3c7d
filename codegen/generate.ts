import { emitHeader } from './emit/header.js';
import { emitSource } from './emit/source.js';
import type { Generated, GenerateOptions } from './generated.js';
import type { Graph } from './ir/graph.js';
import { checkName } from './names.js';
import { PASSES, type Pass, simplify } from './passes/index.js';
import { reportOn } from './report.js';
import { choosePlan } from './search/choose-plan.js';

/** The whole compiler. The same graph and options always give the same text. */
export function generate(
  model: Graph,
  options: GenerateOptions,
  passes: readonly Pass[] = PASSES,
): Generated {
  checkName(options.name);
  const graph = simplify(model, passes);
  const { program, memory: plan } = choosePlan(graph, options);
  const source = emitSource(graph, program, plan, options);
  return {
    name: options.name,
    source: source.text,
    weights: source.weights,
    header: emitHeader(graph, options, plan.arenaBytes),
    graph,
    arenaBytes: plan.arenaBytes,
    ...reportOn(program, plan, source.constantBytes),
  };
}
