// `quantize`, for transformers.
import { clamp } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import { readTrial, scoreText } from './evaluate-text.js';
import { checkLimit } from './formats/limits.js';
import { measureFlash } from './generate.js';
import { type Model, modelOf } from './model.js';
import { storedSettings } from './quantize/check-settings.js';
import type { MethodSettings } from './quantize/settings.js';
import type { TextJob, TextMethod } from './quantize/transformer/job.js';
import { lowerTransformer } from './quantize/transformer/lower/index.js';
import { checkTextSettings } from './quantize/transformer/widths.js';
import type { QuantizeOptions, QuantizeResult } from './quantize-options.js';
import { withTextRunner } from './text-runner.js';
import { countWithin, type Example } from './transformer/batch.js';
import { type Trial, translate } from './transformer/measure.js';
import { productsPerToken, weightCountOf } from './transformer/network.js';
import { loadBaseWeights, type Transformer } from './transformer-model.js';
import { openWorkers } from './workers/open.js';
import { openTools } from './workers/tools.js';

/** Calibration and judging each take about so many products, and tokens within these bounds. */
const BUDGETS = {
  calibration: { products: 4e11, fewest: 4096, most: 65_536 },
  judging: { products: 1.5e11, fewest: 2048, most: 16_384 },
};
const MOST_CALIBRATION_SAMPLES = 512;
/** At least this share of the texts is kept to judge the result, once there are this many. */
const HELD_SHARE = 0.2;
const FEWEST_TO_HOLD_OUT = 5;

function affordable(
  float: Transformer,
  examples: readonly Example[],
  what: keyof typeof BUDGETS,
): readonly Example[] {
  const { products, fewest, most } = BUDGETS[what];
  const tokens = clamp(products / productsPerToken(float.network), fewest, most);
  return examples.slice(0, countWithin(examples, tokens));
}

function calibrationCount(
  float: Transformer,
  examples: readonly Example[],
  asked?: number,
): number {
  if (asked !== undefined) return Math.min(asked, examples.length);
  const held = examples.length < FEWEST_TO_HOLD_OUT ? 0 : Math.ceil(examples.length * HELD_SHARE);
  const count = affordable(float, examples, 'calibration').length;
  return Math.min(count, examples.length - held, MOST_CALIBRATION_SAMPLES);
}

/** Where no translations are given, the decoder calibrates on the float model's own. */
async function withTargets(
  float: Transformer,
  trial: Trial,
  count: number,
  options: QuantizeOptions,
): Promise<Example[]> {
  const { examples } = trial;
  if (float.task !== 'translation' || examples[0].reference !== undefined) return [...examples];
  const wanted = { ...trial, examples: examples.slice(0, count) };
  const { zig, onProgress } = options;
  const targets = await withTextRunner(float, { zig, onProgress }, (runner) =>
    translate(runner, wanted),
  );
  return examples.map((example, at) => ({ ...example, target: targets[at] ?? example.target }));
}

export async function quantizeText(
  float: Transformer,
  method: TextMethod,
  settings: MethodSettings,
  options: QuantizeOptions,
): Promise<QuantizeResult> {
  const [{ seed = 0, zig, onProgress, onWarning }, { network }] = [options, float];
  checkTextSettings(network, settings);
  checkLimit('weights in a transformer to quantize', weightCountOf(network));
  const read = readTrial(float, options);
  const trial = { ...read, examples: new Random(seed).shuffled(read.examples) };
  const count = calibrationCount(float, trial.examples, settings.calibrationSamples);
  const base = settings.base ? await loadBaseWeights(settings.base, float, onProgress) : undefined;
  const trains = settings.epochs || (method.settings.includes('steps') && !base);
  const examples = await withTargets(float, trial, trains ? Infinity : count, options);
  const tools = await openTools(options);
  const workers = await openWorkers(options, tools, productsPerToken(network));
  const job: TextJob = {
    ...{ network, ...tools, workers, settings, seed, onProgress, onWarning },
    ...{ base, examples, calibration: examples.slice(0, count) },
    measureFlash: (plan) => measureFlash(modelOf(lowerTransformer(plan), float.name), options),
  };
  const { plan, samplesUsed, findings } = await method.run(job).finally(() => workers.close());
  const given = storedSettings(settings);
  const integers: Model = modelOf(lowerTransformer(plan), float.name, {
    classNames: options.classNames ?? float.classNames,
    quantization: {
      method: method.name,
      rescale: 'dyadic',
      settings: { ...given, seed, ...findings },
    },
  });
  const model = { ...integers, text: trial.text, textPlan: plan };
  const isHeldOut = samplesUsed < examples.length;
  const judged = affordable(float, examples.slice(isHeldOut ? samplesUsed : 0), 'judging');
  const score = await scoreText(model, { ...trial, examples: judged }, { zig, onProgress }, float);
  return { model, ...score, isHeldOut };
}
