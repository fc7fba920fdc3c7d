// The table of docs/packing.md: `node --import tsx test/bench/packing.ts [CORE [MODEL]]`.
// The weights are rounded with no regard for accuracy. Only their widths matter here.
import { generate } from '../../codegen/generate.js';
import { type FilterNode, type Graph, isFilterNode } from '../../codegen/ir/graph.js';
import { clamp } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { measure } from '../../targets/measure.js';
import { findTarget } from '../../targets/target.js';
import { Dice } from '../support/dice.js';
import { drawSamples, packSamples } from '../support/samples.js';
import { readModel } from '../support/shared-models.js';

/** Their mean is 4. */
const MIXED_WIDTHS = [1, 2, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 6, 7, 8];

/** Unevenly spaced, so that no grid of 2 bits holds them. */
const LEVELS = [-100, -23, 30, 90];

/** Gives each weight one of four levels, which differ from row to row. */
function withTables(graph: Graph): Graph {
  const nodes = narrowed(graph, [2]).nodes.map((node) => {
    if (!isFilterNode(node)) return node;
    const weights = node.weights.map((row, channel) =>
      row.map((weight) => LEVELS[weight + 2] + (channel % 16)),
    );
    return { ...node, weights };
  });
  return { ...graph, nodes };
}

/** Stretches a row over all the codes of a width, and gives the factor by which it grew. */
function stretch(row: Int8Array, bits: number): { row: Int8Array; gain: number } {
  const half = 2 ** (bits - 1);
  const gain = half / row.reduce((most, weight) => Math.max(most, Math.abs(weight)), 1);
  return { row: row.map((weight) => clamp(Math.round(weight * gain), -half, half - 1)), gain };
}

/** Scales the biases and rescales too, so that the channels that were alive stay so. */
function narrowFilter(node: FilterNode, widths: readonly number[]): FilterNode {
  const rows = node.weights.map((row, channel) => stretch(row, widths[channel]));
  const rescales = node.requantize.rescales.map((rescale, channel) => {
    const shift = rescale.shift - Math.round(Math.log2(rows[channel].gain));
    return { ...rescale, shift: clamp(shift, -31, -1) };
  });
  return {
    ...node,
    weightBits: Math.max(...widths),
    weights: rows.map(({ row }) => row),
    bias: node.bias.map((bias, channel) => Math.round(bias * Math.min(rows[channel].gain, 1))),
    requantize: { ...node.requantize, rescales },
  };
}

function narrowed(graph: Graph, widths: number[]): Graph {
  const dice = new Dice(1);
  const nodes = graph.nodes.map((node) => {
    if (!isFilterNode(node)) return node;
    return narrowFilter(
      node,
      node.weights.map(() => dice.deal('width', widths)),
    );
  });
  return { ...graph, nodes };
}

const target = findTarget(process.argv[2] ?? 'cortex-m4');
const { instructionSet } = target;
const options = { name: 'model', instructionSet, goal: 'speed', keepInputs: false } as const;
const bytes = (count: number) => count.toLocaleString('en-US');

console.log('| Model | Bits | Cycles, millions | Flash | RAM |\n|---|---|---|---|---|');
for (const name of process.argv[3] ? [process.argv[3]] : ['kws', 'resnet8', 'vww', 'ad']) {
  const plain = importTflite(readModel({ model: `mlperf/${name}_int8` }));
  const sample = packSamples(drawSamples(plain, 1).slice(0, 1));
  const variants: [string, Graph][] = [
    ['8', plain],
    ['4', narrowed(plain, [4])],
    ['1 to 8', narrowed(plain, MIXED_WIDTHS)],
  ];
  const isAllDense = plain.nodes.filter(isFilterNode).every(({ op }) => op === 'dense');
  if (isAllDense) variants.push(['2, tables', withTables(plain)]);
  let plainCycles: number | undefined;
  for (const [bits, graph] of variants) {
    const cost = await measure(generate(graph, options), target, sample, {});
    const cycles = cost.cycles ?? cost.instructions;
    plainCycles ??= cycles;
    const speed = `${(cycles / 1e6).toPrecision(3)} (${(cycles / plainCycles).toFixed(2)}×)`;
    console.log(
      `| ${name} | ${bits} | ${speed} | ${bytes(cost.flashBytes)} | ${bytes(cost.ramBytes)} |`,
    );
  }
}
