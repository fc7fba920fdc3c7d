import { EdgeqError } from '../codegen/errors.js';
import { countSamples, type InputData, inputCodes, sliceSamples } from './batch.js';
import { compareWithReference, type SampleSource } from './compare.js';
import type { LayerDifference, OutputDifference } from './difference.js';
import { generateWithinBudgets } from './generate.js';
import type { Model } from './model.js';
import { type CodeOptions, checkWholeNumber, type ToolchainOptions } from './options.js';
import { samplesFor } from './seeded-samples.js';
import { compiledTarget } from './targets.js';
import { affordableSamples } from './token-samples.js';

export const DEFAULT_SAMPLES = 10;
/** Enough to fill a wake word's delay lines, and to let a recurrent state wander. */
export const DEFAULT_SAMPLES_WITH_STATE = 100;

export interface VerifyOptions extends CodeOptions, ToolchainOptions {
  /** The default is `host`. */
  readonly target?: string;
  /** How many samples to check. The default is 10, 100 for a model with state, or all of `inputs`. */
  readonly samples?: number;
  readonly seed?: number;
  /** Your own samples, as `Session.run` takes them, in place of the seeded ones. */
  readonly inputs?: readonly InputData[];
  readonly compiler?: 'zig' | 'gcc';
}

export interface Verification {
  readonly passed: boolean;
  readonly target: string;
  /** How many samples were checked. Checking stops at the first that differs. */
  readonly samples: number;
  /** The first layer that differs in that sample, even if the outputs agree. */
  readonly layerDifference: LayerDifference | null;
  readonly outputDifference: OutputDifference | null;
}

function chooseSamples(model: Model, options: VerifyOptions): SampleSource {
  checkWholeNumber('samples', options.samples, 1);
  checkWholeNumber('seed', options.seed, 0);
  if (!options.inputs) {
    const series = samplesFor(model, options.seed ?? 0);
    const usual = model.hasState ? DEFAULT_SAMPLES_WITH_STATE : DEFAULT_SAMPLES;
    return {
      count: options.samples ?? (model.text ? affordableSamples(model, usual) : usual),
      take: () => series.next().value,
    };
  }
  const codes = inputCodes(options.inputs, model.inputs, options.onWarning);
  const available = countSamples(codes, model.inputs);
  if (available === 0) throw new EdgeqError('there are no samples to verify', 'Give one or more.');
  return {
    count: Math.min(options.samples ?? available, available),
    take: (index) => sliceSamples(codes, model.inputs, index),
  };
}

/** Runs the generated C on a target, and compares every layer with the reference executor. */
export async function verify(model: Model, options: VerifyOptions = {}): Promise<Verification> {
  const target = compiledTarget(options.target ?? 'host');
  const source = chooseSamples(model, options);
  const { generated } = await generateWithinBudgets(model, target, options);
  const found = await compareWithReference(model, generated, target, source, options);
  const difference = found.layerDifference ?? found.outputDifference;
  return {
    passed: difference === null,
    target: target.name,
    samples: difference ? difference.sample + 1 : source.count,
    ...found,
  };
}
