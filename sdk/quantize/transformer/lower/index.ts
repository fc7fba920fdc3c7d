// From a transformer's plan to the integer graph.
import type { Graph } from '../../../../codegen/ir/graph.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { validateGraph } from '../../../../codegen/ir/validate.js';
import { resultOf } from '../../../transformer/forward.js';
import { type Side, type Step, scoresOf } from '../../../transformer/network.js';
import type { TextPlan } from '../plan.js';
import { lowerAttend } from './attention.js';
import { lowerActivate, lowerCoarsen, lowerNorm, lowerRotate, lowerSum } from './elementwise.js';
import { Lowering } from './lowering.js';
import { lowerEmbed, lowerProject } from './matrices.js';

interface Start {
  readonly tokens: Partial<Record<Side, Tensor>>;
  readonly heldSource?: Tensor;
}

/** Adds the inputs, in the order that the generated C promises, and each side's cursor. */
function begin(lowering: Lowering): Start {
  const { steps, context } = lowering.plan.network;
  const has = (side: Side): boolean => steps.some((step) => step.side === side);
  const cursor = (name: string): Tensor => lowering.tensor(`${name}.cursor`, 'int32', [2]);
  const target = has('target') ? lowering.input('token', 1) : undefined;
  const source = has('source') ? lowering.input('tokens', context) : undefined;
  // Before a decoder, a length of 0 keeps the text that was encoded last.
  const counts = { lowest: target ? 0 : 1, highest: context };
  const counted = source
    ? [
        lowering.add(
          { op: 'cursor', kind: 'count', counts, inputs: [lowering.input('length', 1)] },
          cursor('source'),
        ),
      ]
    : [];
  const following = (kind: 'next' | 'held'): Tensor =>
    lowering.addWithState(cursor(kind), (earlier) => ({
      op: 'cursor',
      kind,
      counts,
      inputs: [earlier, ...counted],
    }));
  if (source) lowering.cursors.set('source', counted[0]);
  if (target) lowering.cursors.set('target', following('next'));
  else lowering.cursors.set('summary', { ...cursor('summary'), constant: Int32Array.of(0, 1) });
  return { tokens: { source, target }, heldSource: source && target && following('held') };
}

function lowerStep(lowering: Lowering, step: Step, { tokens, heldSource }: Start): void {
  if (step.op === 'embed') lowerEmbed(lowering, step, tokens[step.side]);
  if (step.op === 'norm') lowerNorm(lowering, step);
  if (step.op === 'project') lowerProject(lowering, step);
  if (step.op === 'rotate') lowerRotate(lowering, step);
  if (step.op === 'attend') lowerAttend(lowering, step, heldSource);
  if (step.op === 'activate') lowerActivate(lowering, step);
  if (step.op === 'sum') lowerSum(lowering, step);
  if (step.op === 'coarsen') lowerCoarsen(lowering, step);
  if (step.op === 'first') {
    const [{ tensor, scales }] = lowering.inputsOf(step);
    lowering.finish(
      step,
      { op: 'strided', inputs: [tensor], start: 0, sizes: [step.width], strides: [1] },
      scales,
    );
  }
}

export function lowerTransformer(plan: TextPlan): Graph {
  const lowering = new Lowering(plan);
  const start = begin(lowering);
  plan.network.steps.forEach((step, layer) => {
    lowering.layer = layer;
    lowerStep(lowering, step, start);
  });
  const { nodes, inputs, states, results } = lowering;
  const { tensor } = resultOf(results, scoresOf(plan.network));
  const graph: Graph = {
    nodes,
    inputs,
    states,
    outputs: [{ name: 'scores', tensor, declaredType: 'int16' }],
  };
  validateGraph(graph);
  return graph;
}
