// The tensors whose formats are searched, and what a choice of formats makes of the model.
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { sum } from '../../../../codegen/numbers.js';
import { type FloatFilterNode, type FloatGraph, isFloatFilter } from '../../../float/graph.js';
import { type BinaryPoints, type FixedFormat, fixedGrid } from '../../fixed-point.js';
import { type ActivationFormat, codeOf, realOf } from '../../formats.js';
import { observedRange, type Statistics } from '../../observe/statistics.js';
import type { Plan, QuantizedFilter } from '../../plan.js';
import { type Simulation, withFilter } from '../../simulate.js';
import { peakOf } from '../../weights/grids.js';
import type { Widths } from '../../widths.js';
import type { Phase } from './rules.js';

export interface Knob {
  readonly phase: Phase;
  /** Of the first node that it affects. */
  readonly position: number;
  /** The tensors that it sets, or the outputs of the layers whose constants it sets. */
  readonly ids: readonly number[];
  readonly unit: number;
  /** Its largest magnitude, in units. */
  readonly peak: number;
  readonly elements: number;
  readonly pinnedBits?: number;
}

export type Choices = ReadonlyMap<Knob, FixedFormat>;

export class Knobs {
  readonly all: readonly Knob[];
  private readonly graph: FloatGraph;
  private readonly points: BinaryPoints;
  private readonly positions: ReadonlyMap<number, number>;
  /** The last rounding of each layer's weights. Most trials leave it as it is. */
  private readonly latest = new Map<number, { format: FixedFormat; weights: Float32Array }>();

  constructor(graph: FloatGraph, points: BinaryPoints, statistics: Statistics, widths: Widths) {
    this.graph = graph;
    this.points = points;
    this.positions = new Map(graph.nodes.map(({ output }, position) => [output.id, position]));
    const layers = new Map<Float32Array, FloatFilterNode[]>();
    for (const node of graph.nodes.filter(isFloatFilter))
      layers.set(node.weights, [...(layers.get(node.weights) ?? []), node]);
    const ofLayers = (phase: 'weights' | 'biases'): Knob[] =>
      [...layers.values()].map((nodes) => {
        const [node] = nodes;
        const ids = nodes.map(({ output }) => output.id);
        const isBias = phase === 'biases';
        const values = isBias ? node.bias : node.weights;
        const unit = isBias ? points.unitOf(node.output) : points.weightUnit(node);
        const pinnedBits = isBias ? undefined : widths.pinnedWeightBits(node);
        return { ...this.knob(phase, ids, unit, peakOf(values), values.length), pinnedBits };
      });
    const activations = points.groups.map((group) => {
      const { lowest, highest } = observedRange(statistics, group);
      const ids = group.tensors.map(({ id }) => id);
      const [unit, peak] = [points.unitOf(group.sources[0]), Math.max(-lowest, highest)];
      const knob = this.knob('activations', ids, unit, peak, sum(group.sources.map(elementCount)));
      return { ...knob, pinnedBits: widths.pinnedActivationBits(group) };
    });
    this.all = [...ofLayers('weights'), ...ofLayers('biases'), ...activations];
  }

  /** Tensors without a choice stay in float. */
  simulationOf(choices: Choices): Simulation {
    const [weights, biases] = [byId(choices, 'weights'), byId(choices, 'biases')];
    const nodes = this.graph.nodes.map((node) => {
      if (!isFloatFilter(node)) return node;
      const [weight, bias] = [weights.get(node.output.id), biases.get(node.output.id)];
      return {
        ...node,
        weights: weight ? this.roundedWeights(node, weight.format) : node.weights,
        bias: bias ? node.bias.map((value) => snap(value, bias.grid)) : node.bias,
      };
    });
    const activations = [...byId(choices, 'activations')].map(([id, it]) => [id, it.grid] as const);
    return { graph: { ...this.graph, nodes }, activations: new Map(activations) };
  }

  /** Takes a choice for every knob. */
  planOf(choices: Choices): Plan {
    const { graph, activations } = this.simulationOf(choices);
    const filters = new Map<number, QuantizedFilter>();
    const rounded = new Map<FixedFormat, QuantizedFilter>();
    for (const [id, { format }] of byId(choices, 'weights')) {
      const node = graph.nodes[this.positions.get(id) ?? 0];
      if (!isFloatFilter(node)) continue;
      const filter = rounded.get(format) ?? this.points.roundWeights(node, format);
      rounded.set(format, filter);
      filters.set(id, { ...filter, bias: [...node.bias] });
    }
    const all = new Map([...this.points.spanning, ...activations]);
    return { graph: this.graph, activations: all, filters };
  }

  private knob(phase: Phase, ids: number[], unit: number, peak: number, elements: number): Knob {
    const position = Math.min(...ids.map((id) => this.positions.get(id) ?? 0));
    return { phase, position, ids, unit, peak: peak / unit, elements };
  }

  private roundedWeights(node: FloatFilterNode, format: FixedFormat): Float32Array {
    const known = this.latest.get(node.output.id);
    if (known?.format === format) return known.weights;
    const { weights } = withFilter(node, this.points.roundWeights(node, format));
    this.latest.set(node.output.id, { format, weights });
    return weights;
  }
}

function snap(value: number, grid: ActivationFormat): number {
  return realOf(codeOf(value, grid), grid);
}

function byId(
  choices: Choices,
  phase: Phase,
): Map<number, { format: FixedFormat; grid: ActivationFormat }> {
  const entries = [...choices]
    .filter(([knob]) => knob.phase === phase)
    .flatMap(([{ ids, unit }, format]) =>
      ids.map((id) => [id, { format, grid: fixedGrid(format, unit) }] as const),
    );
  return new Map(entries);
}
