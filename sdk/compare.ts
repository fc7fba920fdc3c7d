import { invariant } from '../codegen/errors.js';
import type { Generated } from '../codegen/generated.js';
import type { Graph } from '../codegen/ir/graph.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { clamp, indices, sum } from '../codegen/numbers.js';
import { buildRunner, type Runner, type Sequence } from '../targets/runner.js';
import type { Target } from '../targets/target.js';
import { bytesPerSample, interleave } from './batch.js';
import {
  findLayerDifference,
  findOutputDifference,
  type LayerDifference,
  type OutputDifference,
} from './difference.js';
import type { Model } from './model.js';
import type { ToolchainOptions } from './options.js';
import { sequenceEvaluator } from './reference/executor.js';

/** These bound the memory that every layer of every sample takes. */
const MOST_SAMPLES_AT_ONCE = 64;
const MOST_BYTES_AT_ONCE = 2 ** 28;

export interface SampleSource {
  readonly count: number;
  /** Is called for each index in turn. */
  readonly take: (index: number) => TensorData[];
}

export interface Comparison {
  readonly layerDifference: LayerDifference | null;
  readonly outputDifference: OutputDifference | null;
}

async function runEach(
  sequence: Sequence,
  samples: readonly Uint8Array[],
  resultBytes: number,
): Promise<Uint8Array[]> {
  const results = await sequence(Buffer.concat(samples));
  invariant(results.length === samples.length * resultBytes, 'a runner answers every sample');
  return samples.map((_, index) =>
    results.subarray(index * resultBytes, (index + 1) * resultBytes),
  );
}

function hasSameNodes({ nodes }: Graph, other: Graph): boolean {
  return nodes.length === other.nodes.length && nodes.every((node, at) => node === other.nodes[at]);
}

/** Builds the C twice: as it ships, to check its outputs, and with a hook, to check its layers. */
export async function compareWithReference(
  model: Model,
  generated: Generated,
  target: Target,
  source: SampleSource,
  options: ToolchainOptions & { readonly compiler?: 'zig' | 'gcc' },
): Promise<Comparison> {
  const outputBytes = bytesPerSample(model.outputs);
  const traceBytes = sum(generated.calls.map((call) => call.shown?.bytes ?? 0)) + outputBytes;
  const plain = await buildRunner(generated, target, options);
  let hooked: Runner | undefined;
  try {
    hooked = await buildRunner(generated, target, { ...options, hooks: true });
    // State carries through all the samples, on the target and in the reference.
    const [runPlain, runHooked] = [plain.startSequence(), hooked.startSequence()];
    const [compiled, original] = [generated.graph, model.graph].map(sequenceEvaluator);
    const isUnchanged = hasSameNodes(generated.graph, model.graph);
    const sampleBytes = traceBytes + bytesPerSample(model.inputs);
    const atOnce = clamp(Math.floor(MOST_BYTES_AT_ONCE / sampleBytes), 1, MOST_SAMPLES_AT_ONCE);
    for (let first = 0; first < source.count; first += atOnce) {
      const count = Math.min(atOnce, source.count - first);
      options.onProgress?.(`Checking samples ${first + 1} to ${first + count} of ${source.count}`);
      const samples = indices(count).map((index) => source.take(first + index));
      const packed = samples.map((inputs) => interleave(inputs, model.inputs));
      const results = await runEach(runPlain, packed, outputBytes);
      const traces = await runEach(runHooked, packed, traceBytes);
      for (const [index, inputs] of samples.entries()) {
        const sample = first + index;
        const expected = compiled(inputs);
        const layerDifference = findLayerDifference(generated, sample, expected, traces[index]);
        const outputDifference = findOutputDifference(
          model,
          sample,
          isUnchanged ? expected : original(inputs),
          results[index],
        );
        if (layerDifference || outputDifference) return { layerDifference, outputDifference };
      }
    }
    return { layerDifference: null, outputDifference: null };
  } finally {
    plain.close();
    hooked?.close();
  }
}
