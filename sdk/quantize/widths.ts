// How many bits each layer's weights and each group of activations get.
import { EdgeqError } from '../../codegen/errors.js';
import { inertText } from '../../codegen/ir/print.js';
import type { Tensor } from '../../codegen/ir/tensor.js';
import { sum } from '../../codegen/numbers.js';
import { type FloatFilterNode, type FloatGraph, isFloatFilter } from '../float/graph.js';
import type { FormatGroup } from './groups.js';
import type { Job } from './job.js';
import type { LayerWidths, MethodSettings, Setting } from './settings.js';

export const WIDTH_SETTINGS: readonly Setting[] = [
  'weightBits',
  'activationBits',
  'layers',
  'wideEnds',
  'calibrationSamples',
];

/** An end that holds more of the weights than this is narrowed like the rest. */
const LARGEST_WIDE_END = 0.1;

/** For a method whose weights are narrow unless the user says otherwise. */
export function withWeightBits<Given extends Pick<Job, 'settings'>>(
  job: Given,
  usual: number,
): Given {
  return { ...job, settings: { ...job.settings, weightBits: job.settings.weightBits ?? usual } };
}

/** The ids of the outputs of the filters that have no other filter before them, and after them. */
function findEnds({ nodes }: FloatGraph): { first: Set<number>; last: Set<number> } {
  const [afterFilter, beforeFilter] = [new Set<number>(), new Set<number>()];
  for (const node of nodes) {
    if (isFloatFilter(node) || node.inputs.some(({ id }) => afterFilter.has(id)))
      afterFilter.add(node.output.id);
  }
  for (const node of nodes.toReversed()) {
    if (isFloatFilter(node) || beforeFilter.has(node.output.id))
      for (const { id } of node.inputs) beforeFilter.add(id);
  }
  const idsWhere = (isEnd: (node: FloatFilterNode) => boolean): Set<number> =>
    new Set(nodes.flatMap((node) => (isFloatFilter(node) && isEnd(node) ? [node.output.id] : [])));
  return {
    first: idsWhere(({ inputs }) => !afterFilter.has(inputs[0].id)),
    last: idsWhere(({ output }) => !beforeFilter.has(output.id)),
  };
}

export class Widths {
  private readonly settings: MethodSettings;
  /** By tensor id: a layer's output for its weights, and any tensor for activations. */
  private readonly pinnedWeights = new Map<number, number>();
  private readonly pinnedActivations = new Map<number, number>();
  private readonly wideWeights = new Set<number>();
  private readonly wideActivations = new Set<number>();

  constructor(graph: FloatGraph, settings: MethodSettings) {
    this.settings = settings;
    for (const [key, widths] of Object.entries(settings.layers ?? {})) this.pin(graph, key, widths);
    if (settings.wideEnds ?? true) this.widenEnds(graph);
  }

  /** What the user set for this very layer. */
  pinnedWeightBits(node: FloatFilterNode): number | undefined {
    return this.pinnedWeights.get(node.output.id);
  }

  pinnedActivationBits({ tensors }: FormatGroup): number | undefined {
    const pinned = tensors.flatMap(({ id }) => this.pinnedActivations.get(id) ?? []);
    return pinned.length > 0 ? Math.max(...pinned) : undefined;
  }

  weightBits(node: FloatFilterNode): number {
    const usual = this.settings.weightBits ?? 8;
    const least = this.wideWeights.has(node.output.id) ? 8 : 1;
    return this.pinnedWeightBits(node) ?? Math.max(usual, least);
  }

  /** For a quantizer on this one tensor, whoever reads it. */
  tensorBits({ id }: Tensor): number {
    const usual = this.settings.activationBits ?? 8;
    return (
      this.pinnedActivations.get(id) ?? (this.wideActivations.has(id) ? Math.max(usual, 8) : usual)
    );
  }

  activationBits(group: FormatGroup): number {
    const usual = this.settings.activationBits ?? 8;
    const isPort = group.isInput || group.isOutput;
    const canBeNarrow =
      !isPort &&
      group.readers.some(isFloatFilter) &&
      !group.tensors.some(({ id }) => this.wideActivations.has(id));
    const bits = this.pinnedActivationBits(group) ?? (canBeNarrow ? usual : Math.max(usual, 8));
    return group.isInput ? Math.max(bits, 8) : bits;
  }

  private pin(graph: FloatGraph, key: string, { weightBits, activationBits }: LayerWidths): void {
    const named = graph.nodes.filter(({ output }) => output.name === key);
    const nodes = named.length > 0 ? named : graph.nodes.filter(({ layer }) => `${layer}` === key);
    const filters = nodes.filter(isFloatFilter);
    if ((weightBits === undefined ? nodes : filters).length === 0) {
      const what = weightBits === undefined ? 'layer' : 'layer with weights';
      throw new EdgeqError(
        `the model has no ${what} "${inertText(key)}"`,
        'Use a name or number from the table that `edgeq quantize --layers` prints.',
      );
    }
    if (weightBits !== undefined)
      for (const { output } of filters) this.pinnedWeights.set(output.id, weightBits);
    if (activationBits === undefined) return;
    for (const { id } of nodes.flatMap(({ inputs, output }) => [...inputs, output]))
      this.pinnedActivations.set(id, Math.max(activationBits, this.pinnedActivations.get(id) ?? 0));
  }

  private widenEnds(graph: FloatGraph): void {
    const filters = graph.nodes.filter(isFloatFilter);
    const weightsOf = (nodes: readonly FloatFilterNode[]): number =>
      sum([...new Set(nodes.map(({ weights }) => weights))].map(({ length }) => length));
    for (const end of Object.values(findEnds(graph))) {
      const nodes = filters.filter(({ output }) => end.has(output.id));
      const isSmall = weightsOf(nodes) <= LARGEST_WIDE_END * weightsOf(filters);
      for (const { inputs, output } of nodes) {
        this.wideActivations.add(inputs[0].id);
        if (!isSmall) continue;
        this.wideActivations.add(output.id);
        this.wideWeights.add(output.id);
      }
    }
  }
}
