// The jobs behind TAQ's three rankings of a graph's blocks.
import { joined } from '../../../../codegen/arrays.js';
import { channelCount, type Tensor } from '../../../../codegen/ir/tensor.js';
import { Random } from '../../../../codegen/random.js';
import type { FloatEngine, Visitor } from '../../../float/engine.js';
import type { FloatGraph } from '../../../float/graph.js';
import { breathe, type Task } from '../../../workers/task.js';
import { portsOf } from '../../spans.js';
import { addNoise, noiseWidth, type Sampling, sampleRows } from './signals.js';

/** For each of the graph's inputs, or outputs. */
export type Batch = readonly Float32Array[];

interface Shard {
  readonly graph: FloatGraph;
  readonly watched: readonly Tensor[];
  readonly batch: Batch;
  readonly seed: number;
}

/** Each position of a feature map counts as a token. */
export const SAMPLE_BLOCKS: Task<Shard, Sampling[]> = {
  name: 'graph-taq-signals',
  run({ graph, watched, batch, seed }, { engine }) {
    const random = new Random(seed);
    return engine
      .run({ ...graph, outputs: portsOf(watched) }, batch)
      .map((values, index) => sampleRows(values, channelCount(watched[index]), random));
  },
};

interface Noise {
  readonly ids: readonly number[];
  /** It is what rounding to so many bits would add. */
  readonly bits: number;
  readonly seed: number;
}

export interface Trial {
  readonly graph: FloatGraph;
  readonly batches: readonly Batch[];
  readonly noise?: Noise;
}

/** Across a position's channels, on average. A single channel has only that across the batch. */
function meanRange(values: Float32Array, channels: number): number {
  const width = channels > 1 ? channels : values.length;
  let total = 0;
  for (let start = 0; start < values.length; start += width) {
    let [lowest, highest] = [Infinity, -Infinity];
    for (let at = start; at < start + width; at++) {
      lowest = Math.min(lowest, values[at]);
      highest = Math.max(highest, values[at]);
    }
    total += highest - lowest;
  }
  return (total * width) / values.length;
}

function noiseAdder({ ids, bits, seed }: Noise): Visitor {
  const random = new Random(seed);
  return (tensor, values) => {
    if (ids.includes(tensor.id))
      addNoise(values, noiseWidth(meanRange(values, channelCount(tensor)), bits), random);
  };
}

async function outputsOf(engine: FloatEngine, { graph, batches, noise }: Trial): Promise<Batch> {
  const visit = noise && noiseAdder(noise);
  const parts: Batch[] = [];
  for (const batch of batches) {
    parts.push(engine.run(graph, batch, visit));
    await breathe();
  }
  return graph.outputs.map((_, output) =>
    joined<Float32Array>(
      Float32Array,
      parts.map((part) => part[output]),
    ),
  );
}

/** Gives the outputs on all the samples. */
export const TRY_BLOCK: Task<Trial, Batch> = {
  name: 'graph-taq-trial',
  run: (trial, { engine }) => outputsOf(engine, trial),
};
