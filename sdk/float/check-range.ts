// A float model does not say how its input was scaled, but it shows when that is far off.
import { channelCount } from '../../codegen/ir/tensor.js';
import { indices, largest, sum } from '../../codegen/numbers.js';
import type { DataSet } from '../formats/data/data-set.js';
import type { ChannelSums, FloatEngine } from './engine.js';
import { type FloatGraph, isFloatFilter, UNBOUNDED } from './graph.js';

const MOST_SAMPLES = 16;
/** Training keeps activations near 1. Pixels that should have been divided by 255 take them past this. */
const LARGEST_USUAL_RMS = 100;
/** The first layer's output should vary by more than this share of its size. */
const LEAST_USUAL_VARIATION = 0.02;

function variationOf({ sums, squares }: ChannelSums, count: number): number {
  const steady = sum(sums.map((total) => total ** 2 / count));
  return Math.sqrt(Math.max(1 - steady / sum(squares), 0));
}

function suspicionOf(
  engine: FloatEngine,
  graph: FloatGraph,
  inputs: readonly Float32Array[],
): string | undefined {
  const first = graph.nodes.find(isFloatFilter);
  if (!first) return undefined;
  const filters = new Set(graph.nodes.filter(isFloatFilter).map(({ output }) => output.id));
  const sizes: number[] = [];
  engine.run(graph, inputs, ({ id }, values) => {
    if (filters.has(id))
      sizes.push(Math.sqrt(engine.channelSums(values, 1).squares[0] / values.length));
  });
  if (largest(sizes) > LARGEST_USUAL_RMS) return 'too large: its layers overshoot';

  const nodes = graph.nodes.slice(0, graph.nodes.indexOf(first));
  const head = { ...graph, nodes: [...nodes, { ...first, range: UNBOUNDED }] };
  const [values] = engine.run({ ...head, outputs: [{ name: '', tensor: first.output }] }, inputs);
  const channels = channelCount(first.output);
  const count = values.length / channels;
  const isFlat = variationOf(engine.channelSums(values, channels), count) < LEAST_USUAL_VARIATION;
  return isFlat && count > 1 ? 'too small: its first layer hardly notices them' : undefined;
}

export function warnOfOddRange(
  engine: FloatEngine,
  graph: FloatGraph,
  data: DataSet,
  onWarning?: (message: string) => void,
): void {
  const count = Math.min(data.count, MOST_SAMPLES);
  const { inputs } = data.read(indices(count).map((it) => Math.floor((it * data.count) / count)));
  const suspicion = suspicionOf(engine, graph, inputs);
  if (!suspicion) return;
  const { lowest, highest } = engine.channelSums(inputs[0], 1);
  const [from, to] = [lowest[0], highest[0]].map((value) => Number(value.toPrecision(3)));
  onWarning?.(
    `the samples run from ${from} to ${to}, which for this model looks ${suspicion}. ` +
      'Are they scaled as in training? --mean and --std set that: --std 255 takes pixels to 0..1',
  );
}
