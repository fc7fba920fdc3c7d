import { EdgeqError } from '../codegen/errors.js';
import { elementCount, sameShape, TYPE_RANGES } from '../codegen/ir/tensor.js';
import { indices } from '../codegen/numbers.js';
import { checkUnnormalised, type DataOptions, openData, preprocessingOf } from './data.js';
import { checkNoText, evaluateText, type TextOptions } from './evaluate-text.js';
import { warnOfOddRange } from './float/check-range.js';
import { classCountOf } from './float/classes.js';
import { type FloatModel, isFloatModel } from './float-model.js';
import type { DataSet } from './formats/data/data-set.js';
import { selectSamples } from './formats/data/open.js';
import type { Model } from './model.js';
import { openFloatEngine } from './native/float-engine.js';
import { type CodeOptions, checkWholeNumber, type ToolchainOptions } from './options.js';
import { floatPredictor, integerPredictor, type Predictor } from './predictor.js';
import { rangeOfValues } from './quantize/formats.js';
import { type Score, score } from './score.js';
import { isTextModel } from './text-runner.js';
import { isTransformer, type Transformer } from './transformer-model.js';

/** Samples that span less of an input's codes than this were probably scaled twice. */
const LEAST_USUAL_SPAN = 0.02;
const RANGE_SAMPLES = 16;

export interface EvaluateOptions extends DataOptions, TextOptions, CodeOptions, ToolchainOptions {
  /** Where an integer model runs. The default is `host`. */
  readonly target?: string;
  /** The float model, to measure an integer one's error against. */
  readonly float?: FloatModel | Transformer;
  /** The samples hold an integer model's codes, not real values. */
  readonly raw?: boolean;
  /** Scores only the first so many. */
  readonly samples?: number;
}

type ArrayOptions = Omit<EvaluateOptions, 'float'> & { readonly float?: FloatModel };

export interface Evaluation extends Score {
  /** Null for a float model. */
  readonly target: string | null;
}

function checkOptions(model: Model | FloatModel, options: ArrayOptions): void {
  const { float, raw, target } = options;
  checkWholeNumber('samples', options.samples, 1);
  if (isFloatModel(model) && (float || raw || target !== undefined)) {
    throw new EdgeqError(
      'a float model takes real values, runs only on this computer, and is compared with no other',
      'Leave out --raw, --target and --float, or quantize it first.',
    );
  }
  if (raw) checkUnnormalised(options);
  if (raw && float) {
    throw new EdgeqError(
      'a float model cannot take codes',
      'Leave out --raw, and give --mean and --std that turn the codes into real values.',
    );
  }
  const alike = (role: 'inputs' | 'outputs', other: FloatModel): boolean =>
    sameShape(model[role].map(elementCount), other[role].map(elementCount));
  if (float && !(alike('inputs', float) && alike('outputs', float))) {
    throw new EdgeqError(
      'the float model has other inputs or outputs',
      'Give the model that this one was quantized from.',
    );
  }
}

function checkMeasurable(model: Model | FloatModel, data: DataSet, float?: FloatModel): void {
  const hasClasses = classCountOf(model.outputs) !== undefined;
  if (float || (hasClasses && data.hasLabels)) return;
  throw new EdgeqError(
    hasClasses ? 'the samples have no labels' : "the model's output is not one list of classes",
    "Accuracy needs both. To measure an integer model's error instead, name its float model with --float.",
  );
}

function warnOfNarrowRange(model: Model, data: DataSet, options: EvaluateOptions): void {
  const { inputs } = data.read(indices(Math.min(data.count, RANGE_SAMPLES)));
  const { type, scale } = model.inputs[0];
  const { lowest, highest } = rangeOfValues(inputs[0]);
  const codes = (highest - lowest) / scale;
  if (type === 'int32' || codes >= 255 * LEAST_USUAL_SPAN) return;
  const all = TYPE_RANGES[type].highest - TYPE_RANGES[type].lowest + 1;
  options.onWarning?.(
    `the samples span only ${Math.round(codes) + 1} of the input's ${all} codes; are they scaled as in training?`,
  );
}

async function scoreOn(
  model: Model | FloatModel,
  data: DataSet,
  options: ArrayOptions,
): Promise<Evaluation> {
  const { onProgress, onWarning, target = 'host' } = options;
  const openFloat = async (float: FloatModel): Promise<Predictor> => {
    const engine = await openFloatEngine(options);
    warnOfOddRange(engine, float.floatGraph, data, onWarning);
    return floatPredictor(engine, float);
  };
  if (isFloatModel(model)) {
    const predictor = await openFloat(model);
    return { ...(await score(model, data, predictor, undefined, onProgress)), target: null };
  }
  if (!options.raw) warnOfNarrowRange(model, data, options);
  const float = options.float && (await openFloat(options.float));
  const predictor = await integerPredictor(model, { ...options, target });
  try {
    return { ...(await score(model, data, predictor, float, onProgress)), target };
  } finally {
    predictor.close();
  }
}

/** Measures accuracy, perplexity or BLEU, or the error against a float model. An integer model runs as its real C. */
export async function evaluate(
  model: Model | FloatModel | Transformer,
  options: EvaluateOptions,
): Promise<Evaluation> {
  const { float, raw, target = 'host' } = options;
  if (isTextModel(model) && !raw && (!float || isTransformer(float)))
    return {
      ...(await evaluateText(model, options, float)),
      target: isTransformer(model) ? null : target,
    };
  if (isTextModel(model) || isTransformer(model) || (float && isTransformer(float)))
    throw new EdgeqError(
      'a transformer takes text, and is compared only with another',
      'Check --raw and --float.',
    );
  return evaluateOnArrays(model, { ...options, float });
}

async function evaluateOnArrays(
  model: Model | FloatModel,
  options: ArrayOptions,
): Promise<Evaluation> {
  checkOptions(model, options);
  checkNoText(options);
  const stored = isFloatModel(model) ? undefined : model.preprocessing;
  const preprocessing = options.raw ? undefined : preprocessingOf(options, stored);
  const data = await openData(model, options, preprocessing);
  try {
    checkMeasurable(model, data, options.float);
    const count = Math.min(options.samples ?? data.count, data.count);
    return await scoreOn(model, selectSamples(data, indices(count)), options);
  } finally {
    data.close();
  }
}
