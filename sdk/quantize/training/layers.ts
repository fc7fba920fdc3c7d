// A layer with weights, as most methods train it: quantized rows, then batch norm.
import type { Value } from '../../autograd/tape.js';
import {
  type FloatFilterNode,
  type FloatGraph,
  isFloatFilter,
  UNBOUNDED,
} from '../../float/graph.js';
import { findGroups, holdsScores } from '../groups.js';
import { exposeClamps } from '../observe/before-clamps.js';
import { observe, sumsOf } from '../observe/statistics.js';
import { Normalisation, scaledRows } from './normalisation.js';
import { probed } from './probe.js';
import {
  type FinishedLayer,
  type Pass,
  type TrainedLayer,
  valueOfParameter,
  type WeightProbe,
  type WeightQuantizer,
  type Workshop,
} from './recipe.js';

/** What a method makes a layer from. */
export interface LayerParts {
  readonly name: string;
  readonly node: FloatFilterNode;
  readonly bits: number;
  readonly normalisation: Normalisation;
  /** Scores, and the steps of a loop, keep the moments that they start with. */
  readonly followsBatch: boolean;
}

/** Without a quantizer, the weights train in float and are rounded afterwards. */
export function normalisedLayer(parts: LayerParts, quantizer?: WeightQuantizer): TrainedLayer {
  const { normalisation, followsBatch } = parts;
  const { epsilon } = normalisation;
  return {
    weightCount: normalisation.weights.values.length,

    forward(pass: Pass, node: FloatFilterNode, x: Value, probe?: WeightProbe): Value {
      const { tape, mode } = pass;
      const latent = valueOfParameter(pass, normalisation.weights);
      const rounded = quantizer?.apply(pass, latent) ?? latent;
      const weights = probe ? probed(tape, rounded, probe) : rounded;
      const sums = tape.node({ ...node, range: UNBOUNDED }, [x], pass.count, { weights });
      const [gain, shift] = (['gain', 'shift'] as const).map((which) =>
        mode === 'learn'
          ? tape.leaf(normalisation.valuesOf(which), (it) => normalisation.addGradient(which, it))
          : tape.constant(normalisation.valuesOf(which)),
      );
      const fixed = followsBatch && mode !== 'judge' ? undefined : normalisation.moments;
      const result = tape.batchNorm(sums, {
        gain,
        shift,
        epsilon,
        range: node.range,
        moments: fixed,
      });
      if (!fixed && pass.share) normalisation.absorb(result.moments, pass.share);
      return result.output;
    },

    finish(): FinishedLayer {
      const { factors, bias } = normalisation.folded();
      const own = quantizer?.integers();
      if (!own) return { weights: scaledRows(normalisation.weights.values, factors), bias };
      // A multiplier cannot be negative, so such a row changes sign instead.
      const rows = own.rows.map((row, index) => (factors[index] < 0 ? row.map((it) => -it) : row));
      const scales = own.scales.map((scale, index) => scale * Math.abs(factors[index]));
      const codes = Float32Array.from(rows.flatMap((row) => [...row]));
      const weights = scaledRows(codes, scales);
      return { weights, bias, integers: { ...own, rows, scales } };
    },
  };
}

/** The nodes that share their weights and bias. */
function nodesByLayer(graph: FloatGraph): FloatFilterNode[][] {
  const layers: FloatFilterNode[][] = [];
  for (const node of graph.nodes.filter(isFloatFilter)) {
    const isSame = ([{ weights, bias }]: FloatFilterNode[]): boolean =>
      weights === node.weights && bias.every((value, index) => value === node.bias[index]);
    const known = layers.find(isSame);
    if (known) known.push(node);
    else layers.push([node]);
  }
  return layers;
}

export async function buildLayers(
  { job, state, widths }: Workshop,
  graph: FloatGraph,
  build: (parts: LayerParts) => TrainedLayer,
): Promise<Map<number, TrainedLayer>> {
  const exposed = exposeClamps(graph);
  const statistics = await observe(job, exposed.graph);
  const scores = findGroups(graph)
    .filter(holdsScores)
    .flatMap(({ sources }) => sources);
  const entries = nodesByLayer(graph).flatMap((nodes, index) => {
    const [node] = nodes;
    const name = `layer${index}`;
    const outputs = sumsOf(
      statistics,
      nodes.map(({ output }) => exposed.before(output)),
    );
    const layer = build({
      ...{ name, node, bits: widths.weightBits(node) },
      normalisation: new Normalisation(state, name, node, outputs),
      followsBatch: nodes.length === 1 && !scores.some(({ id }) => id === node.output.id),
    });
    return nodes.map(({ output }) => [output.id, layer] as const);
  });
  return new Map(entries);
}

export function splitRows(codes: Int16Array, depth: number): Int16Array[] {
  const count = codes.length / depth;
  return Array.from({ length: count }, (_, row) => codes.slice(row * depth, (row + 1) * depth));
}
