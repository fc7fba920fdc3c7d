// One of MREM's modules, for a graph: as plain data, and opened for training.
import { isFloatFilter } from '../../../float/graph.js';
import type { Tools } from '../../../workers/task.js';
import type { ActivationFormat } from '../../formats.js';
import { keepsFormat } from '../../groups.js';
import type { Span } from '../../spans.js';
import { LearnedStep } from '../../training/learned-step.js';
import { rateShare } from '../../training/optimizers.js';
import type { ActivationQuantizer, Network } from '../../training/recipe.js';
import { TrainingState } from '../../training/state.js';
import { fixedRounding, Twins } from '../../training/twins.js';
import { type LayerStart, SettlingLayer } from './graph-layer.js';
import { type Apprentice, roundTask, type Schedule } from './round.js';

export interface GraphModule {
  readonly span: Span;
  readonly schedule: Pick<Schedule, 'steps' | 'rate'>;
  /** For each array of weights, with the ids of the outputs of the nodes that use it. */
  readonly layers: readonly { readonly ids: readonly number[]; readonly start: LayerStart }[];
  /** By the id of the node's output. They may have been corrected. */
  readonly biases: ReadonlyMap<number, Float32Array>;
  readonly formats: ReadonlyMap<number, ActivationFormat>;
  /** The ids of the tensors of each group whose step is learned. */
  readonly learnedGroups: readonly (readonly number[])[];
}

export interface ModuleNetwork extends Network {
  readonly layers: ReadonlyMap<number, SettlingLayer>;
}

function quantizersOf(
  { span, formats, learnedGroups }: GraphModule,
  state: TrainingState,
): Map<number, ActivationQuantizer> {
  const quantizers = new Map<number, ActivationQuantizer>();
  for (const node of span.graph.nodes) {
    const { id } = node.output;
    const format = formats.get(id);
    if (!format || keepsFormat(node) || quantizers.has(id)) continue;
    const group = learnedGroups.find((ids) => ids.includes(id));
    const quantizer = group ? new LearnedStep(state, `tensor${id}`, format) : fixedRounding(format);
    for (const member of group ?? [id]) quantizers.set(member, quantizer);
  }
  return quantizers;
}

export function networkOf(module: GraphModule, state: TrainingState): ModuleNetwork {
  const { graph } = module.span;
  const nodes = graph.nodes.map((node) => {
    const bias = module.biases.get(node.output.id);
    return bias && isFloatFilter(node) ? { ...node, bias } : node;
  });
  const layers = module.layers.flatMap(({ ids, start }, index) => {
    const layer = new SettlingLayer(state, `layer${index}`, start);
    return ids.map((id) => [id, layer] as const);
  });
  const quantizers = quantizersOf(module, state);
  return { graph: { ...graph, nodes }, layers: new Map(layers), quantizers };
}

/** A batch needs nothing beside its tensors. */
function apprenticeOf(module: GraphModule, tools: Tools): Apprentice<null> {
  const state = new TrainingState();
  const network = networkOf(module, state);
  const twins = new Twins(tools, module.span, network);
  const taken = state.array('taken', [0]);
  function settle(): void {
    const { steps, rate } = module.schedule;
    const step = taken[0]++;
    for (const layer of new Set(network.layers.values()))
      layer.settle(step / steps, rate * rateShare('linear', step, steps));
  }
  return {
    state,
    pass(pair, isLearning) {
      if (isLearning) settle();
      const { loss, handed } = twins.pass(pair, isLearning);
      return { loss, handed: { ...handed, sample: null } };
    },
  };
}

export const GRAPH_ROUND = roundTask('graph-mrem-round', apprenticeOf);
