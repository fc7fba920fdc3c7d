import { EdgeqError } from '../codegen/errors.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { measure } from '../targets/measure.js';
import { countSamples, type InputData, inputCodes, interleave, sliceSamples } from './batch.js';
import { generateWithinBudgets } from './generate.js';
import { type LayerInfo, layerInfo } from './inspect.js';
import type { Model } from './model.js';
import type { CodeOptions, ToolchainOptions } from './options.js';
import { samplesFor } from './seeded-samples.js';
import { compiledTarget } from './targets.js';

export interface BenchOptions extends CodeOptions, ToolchainOptions {
  readonly target: string;
  /** Samples as `Session.run` takes them. The first is measured, in place of a seeded one. */
  readonly inputs?: readonly InputData[];
  readonly compiler?: 'zig' | 'gcc';
}

/** The cost of one run. A figure that the target cannot tell is null. */
export interface Cost {
  readonly instructions: number | null;
  /** An estimate from the emulator's trace and the core's documented timings. */
  readonly cycles: number | null;
  readonly flashBytes: number | null;
  /** The arena, or for a layer the part of it that is in use. */
  readonly ramBytes: number;
  readonly stackBytes: number | null;
}

export interface LayerCost extends LayerInfo, Cost {}

export interface Benchmark extends Cost {
  readonly target: string;
  readonly layers: readonly LayerCost[];
}

function chooseSample(model: Model, { inputs, onWarning }: BenchOptions): TensorData[] {
  if (!inputs) return samplesFor(model, 0).next().value;
  const codes = inputCodes(inputs, model.inputs, onWarning);
  if (countSamples(codes, model.inputs) > 0) return sliceSamples(codes, model.inputs, 0);
  throw new EdgeqError('there is no sample to measure', 'Give one.');
}

/** Measures one run on an emulated target. */
export async function bench(model: Model, options: BenchOptions): Promise<Benchmark> {
  const target = compiledTarget(options.target);
  const sample = interleave(chooseSample(model, options), model.inputs);
  const { generated } = await generateWithinBudgets(model, target, options);
  const measured = await measure(generated, target, sample, options);
  return {
    target: target.name,
    instructions: measured.instructions,
    cycles: measured.cycles,
    flashBytes: measured.flashBytes,
    ramBytes: measured.ramBytes,
    stackBytes: measured.stackBytes,
    layers: generated.layers.map((layer, index) => {
      const { instructions, cycles, flashBytes, stackBytes } = measured.layers[index];
      return { ...layerInfo(layer), instructions, cycles, flashBytes, stackBytes };
    }),
  };
}
