import { EdgeqError } from '../codegen/errors.js';
import { indices } from '../codegen/numbers.js';
import { Random } from '../codegen/random.js';
import { openTape } from './autograd/tape.js';
import { openData, preprocessingOf } from './data.js';
import { checkNoText } from './evaluate-text.js';
import { warnOfOddRange } from './float/check-range.js';
import { classCountOf } from './float/classes.js';
import type { FloatEngine } from './float/engine.js';
import { weightCountOf } from './float/graph.js';
import { type FloatModel, isFloatModel, loadFloatModel } from './float-model.js';
import type { DataSet } from './formats/data/data-set.js';
import { selectSamples } from './formats/data/open.js';
import type { About } from './formats/eq/about.js';
import { importTflite } from './formats/tflite/import.js';
import { writeTflite } from './formats/tflite/write/write-tflite.js';
import { measureFlash } from './generate.js';
import { type Model, modelOf } from './model.js';
import { checkChoice } from './options.js';
import { floatPredictor, integerPredictor } from './predictor.js';
import { positionsFrom } from './quantize/batches.js';
import {
  checkApplies,
  numberFrom,
  settingsIn,
  storedSettings,
  wholeFrom,
} from './quantize/check-settings.js';
import type { Job, Method, MethodInfo } from './quantize/job.js';
import { measureLayerErrors } from './quantize/layer-errors.js';
import { lower } from './quantize/lower/index.js';
import { FIXED_POINT_SEARCH, USUAL_MAX_DROP } from './quantize/methods/fixed-point-search/index.js';
import { ALL_METHODS, METHODS, TEXT_METHODS } from './quantize/methods/index.js';
import type { Plan } from './quantize/plan.js';
import { RESCALES, type RescaleKind } from './quantize/settings.js';
import type { QuantizeOptions, QuantizeResult } from './quantize-options.js';
import { quantizeText } from './quantize-text.js';
import { type Score, score } from './score.js';
import { compiledTarget } from './targets.js';
import { isTransformer, type Transformer } from './transformer-model.js';
import { openWorkers } from './workers/open.js';
import { openTools } from './workers/tools.js';

const MOST_JUDGING_SAMPLES = 2000;
/** Fewer samples than this say too little, so those that were calibrated on join them. */
const FEWEST_JUDGING_SAMPLES = 50;

function methodNamed<M extends MethodInfo>(name: string, methods: readonly M[]): M {
  const names = methods.map((method) => method.name);
  if (!names.includes(name) && ALL_METHODS.some((method) => method.name === name)) {
    const kind = TEXT_METHODS.some((method) => method.name === name) ? 'only' : 'not';
    throw new EdgeqError(
      `${name} is ${kind} for transformers`,
      `Choose one of: ${names.join(', ')}.`,
    );
  }
  checkChoice('method', name, names);
  return methods[names.indexOf(name)];
}

function chooseMethod(options: QuantizeOptions): Method {
  const hasWidths = options.weightBits !== undefined || options.activationBits !== undefined;
  const searches = options.maxDrop !== undefined && !hasWidths && options.rescale !== 'tflite';
  return methodNamed(options.method ?? (searches ? FIXED_POINT_SEARCH : METHODS[0]).name, METHODS);
}

function modelFrom(plan: Plan, rescale: RescaleKind, name: string, about: About = {}): Model {
  if (rescale !== 'tflite') return modelOf(lower(plan, rescale), name, about);
  // Reading the file back makes the model that is scored the one that the file holds.
  const tflite = writeTflite(plan);
  return modelOf(importTflite(tflite), name, { ...about, tflite });
}

function dropOf(result: Score): number {
  const { accuracy, floatAccuracy, agreement, perplexity, floatPerplexity, bleu, floatBleu } =
    result;
  if (perplexity && floatPerplexity) return 100 * (perplexity / floatPerplexity - 1);
  if (bleu !== undefined && floatBleu !== undefined) return floatBleu - bleu;
  const isLabelled = accuracy !== null && floatAccuracy !== null;
  return Number((100 * (isLabelled ? floatAccuracy - accuracy : 1 - (agreement ?? 1))).toFixed(6));
}

function checkDrop(result: Score, maxDrop?: number): void {
  if (maxDrop === undefined || dropOf(result) <= maxDrop) return;
  throw new EdgeqError(
    `the model loses ${dropOf(result).toFixed(2)} ${result.perplexity ? 'percent of perplexity' : 'points'} on ${result.samples} samples, and ${maxDrop} are allowed`,
    'Allow more bits or a larger --max-drop, or give more samples. Without --max-drop, --layers shows where the error comes from.',
    'check',
  );
}

function warnOfChance(float: FloatModel, result: Score, options: QuantizeOptions): void {
  const chance = 1 / (classCountOf(float.outputs) ?? 1);
  if (result.floatAccuracy === null || result.floatAccuracy > chance + 0.1) return;
  options.onWarning?.(
    `the float model itself gets only ${(100 * result.floatAccuracy).toFixed(1)}% right; check the samples' scaling and the order of the classes`,
  );
}

function judgeOf(
  float: FloatModel,
  engine: FloatEngine,
  data: DataSet,
  { zig, onProgress }: QuantizeOptions,
): (model: Model, samplesUsed: number) => Promise<Omit<QuantizeResult, 'model'>> {
  return async (model, samplesUsed) => {
    const isHeldOut = data.count - samplesUsed >= FEWEST_JUDGING_SAMPLES;
    const start = isHeldOut ? samplesUsed : 0;
    const positions = positionsFrom(start, Math.min(start + MOST_JUDGING_SAMPLES, data.count));
    const samples = selectSamples(data, positions);
    const predictor = await integerPredictor(model, { zig, onProgress, target: 'host' });
    try {
      const exact = floatPredictor(engine, float);
      return { ...(await score(float, samples, predictor, exact, onProgress)), isHeldOut };
    } finally {
      predictor.close();
    }
  };
}

function checkOptions(
  float: FloatModel | Transformer,
  { rescale, maxDrop, target, seed = 0 }: QuantizeOptions,
): void {
  if (typeof float !== 'object' || !(isTransformer(float) || isFloatModel(float)))
    throw new EdgeqError(
      'only a float model can be quantized',
      'Read it with loadFloatModel or loadTransformer.',
    );
  checkChoice('rescale', rescale, RESCALES);
  if (target !== undefined) compiledTarget(target);
  wholeFrom(0, 2 ** 31 - 1)('seed', seed);
  if (maxDrop === undefined) return;
  numberFrom(0, 100)('maxDrop', maxDrop);
  if (isTransformer(float) || classCountOf(float.outputs) !== undefined) return;
  throw new EdgeqError(
    "--max-drop counts accuracy, but the model's output is not one list of classes",
    'Leave it out, and set the widths yourself.',
  );
}

async function quantizeTransformer(
  float: Transformer,
  options: QuantizeOptions,
): Promise<QuantizeResult> {
  const method = methodNamed(options.method ?? TEXT_METHODS[0].name, TEXT_METHODS);
  const settings = settingsIn(options);
  checkApplies(method, TEXT_METHODS, settings, options.rescale ?? method.rescales[0]);
  const result = await quantizeText(float, method, settings, options);
  checkDrop(result, options.maxDrop);
  return result;
}

/** Quantizes a float model, and scores the integers that the device will compute. */
export async function quantize(
  float: FloatModel | Transformer,
  options: QuantizeOptions,
): Promise<QuantizeResult> {
  checkOptions(float, options);
  if (isTransformer(float)) return quantizeTransformer(float, options);
  checkNoText(options);
  const { seed = 0, onProgress, onWarning } = options;
  const [method, settings] = [chooseMethod(options), settingsIn(options)];
  const rescale = options.rescale ?? method.rescales[0];
  const maxDrop = options.maxDrop ?? (method === FIXED_POINT_SEARCH ? USUAL_MAX_DROP : undefined);
  checkApplies(method, METHODS, settings, rescale);
  const base = settings.base === undefined ? undefined : await loadFloatModel(settings.base);
  const preprocessing = preprocessingOf(options);
  const files = await openData(float, options, preprocessing);
  try {
    const data = selectSamples(files, new Random(seed).shuffled(indices(files.count)));
    const tools = await openTools(options);
    const { engine } = tools;
    warnOfOddRange(engine, float.floatGraph, data, onWarning);
    const judge = judgeOf(float, engine, data, options);
    const workers = await openWorkers(options, tools, weightCountOf(float.floatGraph));
    const job: Job = {
      ...{ graph: float.floatGraph, engine, data, settings, rescale, maxDrop, seed },
      ...{ base: base?.floatGraph, workers, onProgress, onWarning },
      measureFlash: (plan) => measureFlash(modelFrom(plan, rescale, float.name), options),
      openTape: () => openTape(options),
      measureDrop: async (plan, samplesUsed) =>
        dropOf(await judge(modelFrom(plan, rescale, float.name), samplesUsed)),
    };
    const { plan, samplesUsed, findings } = await method.run(job).finally(() => workers.close());
    const given = storedSettings(settings);
    const model = modelFrom(plan, rescale, float.name, {
      preprocessing,
      classNames: options.classNames ?? files.classNames,
      quantization: { method: method.name, rescale, settings: { ...given, seed, ...findings } },
      layerErrors: await measureLayerErrors(job, plan),
    });
    const result = await judge(model, samplesUsed);
    warnOfChance(float, result, options);
    checkDrop(result, maxDrop);
    return { model, ...result };
  } finally {
    files.close();
  }
}
