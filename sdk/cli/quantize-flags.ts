// The flags that `quantize` and `compile` share.

import { type Command, Option } from 'commander';
import { type Config, readConfig } from '../index.js';
import { flagOf } from '../quantize/check-settings.js';
import type { MethodInfo } from '../quantize/job.js';
import { ALL_METHODS } from '../quantize/methods/index.js';
import {
  BINARY_POINTS,
  BUDGET_SCHEDULES,
  DISTRIBUTIONS,
  OPTIMIZER_NAMES,
  PARTITIONS,
  PRUNING_RULES,
  RATE_SCHEDULES,
  RECONSTRUCTIONS,
  RESCALES,
  SCOPES,
  SEARCH_MODES,
  type Setting,
} from '../quantize/settings.js';
import { dataSetFlags, parseNumber } from './data-flags.js';
import { parsePath, parseWholeNumber } from './flags.js';
import { textFlags } from './text-flags.js';

export interface QuantizeFlags extends Omit<Config, 'layers'> {
  readonly config?: string;
}

function namesOf(methods: readonly MethodInfo[]): string[] {
  return [...new Set(methods.map(({ name }) => name))];
}

/** Names the methods that have it, unless they are many. */
function helpFor(setting: Setting, help: string): string {
  const owners = namesOf(ALL_METHODS.filter(({ settings }) => settings.includes(setting)));
  return owners.length > 2 ? help : `${owners.join(', ')}: ${help}`;
}

/** Without both forms, leaving the flag out would count as turning it on. */
function toggle(setting: Setting, help: string): Option[] {
  const flag = flagOf(setting);
  return [
    new Option(flag, `${helpFor(setting, help)} (or --no-${flag.slice(2)})`),
    new Option(`--no-${flag.slice(2)}`).hideHelp(),
  ];
}

function valued(setting: Setting, value: string, help: string): Option {
  return new Option(`${flagOf(setting)} <${value}>`, helpFor(setting, help));
}

function whole(setting: Setting, help: string): Option {
  return valued(setting, 'number', help).argParser(parseWholeNumber);
}

function trainingFlags(): Option[] {
  return [
    whole('epochs', 'how long a method that trains does so'),
    whole('batchSize', 'samples in a step of training (default: 64)'),
    valued('optimizer', 'name', 'how training moves the weights').choices(OPTIMIZER_NAMES),
    valued('learningRate', 'number', 'at its highest').argParser(parseNumber),
    valued('rateSchedule', 'shape', 'how the learning rate falls').choices(RATE_SCHEDULES),
    valued('weightDecay', 'number', 'the pull of the weights towards zero').argParser(parseNumber),
    ...toggle('distill', 'learn from the float model, not from labels'),
    ...toggle('crop', 'train on shifted images'),
    ...toggle('flip', 'train on mirrored images'),
    valued('checkpoint', 'file', 'where training is saved, and resumes from').argParser(parsePath),
    valued('binaryPoints', 'range', 'where they may lie').choices(BINARY_POINTS),
    valued('partition', 'rule', 'which weights freeze first').choices(PARTITIONS),
    ...toggle('weightNormalisation', "use the normalisation's gradient"),
    ...toggle('alignment', 'pass values through the Gaussian CDF'),
    ...toggle('correlation', "preserve the samples' correlations"),
    ...toggle('smoothRounding', "use the paper's gradient of rounding"),
    ...toggle('learnFormats', "learn each tensor's format"),
    valued('radius', 'number', 'how far off to look for a worse loss').argParser(parseNumber),
    ...toggle('joint', 'move weights and steps in one pass'),
  ];
}

function transformerSettingFlags(): Option[] {
  return [
    whole('groupSize', "how many of a transformer's weights share a scale (0: a row)"),
    whole('cacheBits', "the width of a transformer's keys and values"),
    valued('smoothing', 'number', "SmoothQuant's alpha (default: 0.5)").argParser(parseNumber),
    ...toggle('tracking', "take a transformer's ranges from running means"),
    ...toggle('buckets', 'give each channel its own range'),
    valued('sizePenalty', 'number', 'the loss that the whole size is worth').argParser(parseNumber),
    valued('pruning', 'rule', 'remove dead feed-forward units').choices(PRUNING_RULES),
    ...toggle('gradientClipping', 'give a clipped value no gradient'),
  ];
}

function lowBitFlags(): Option[] {
  const share = (setting: Setting, help: string): Option =>
    valued(setting, 'share', help).argParser(parseNumber);
  return [
    whole('steps', 'how many batches to train on, in place of --epochs'),
    valued('reconstruction', 'order', 'how the parts train').choices(RECONSTRUCTIONS),
    whole('modules', 'how many parts the model is cut into (default: 4)'),
    share('teacherForcing', "how long the float model's inputs last (default: 0.4)"),
    ...toggle('learnSteps', "learn the weights' steps, or fit them on each pass"),
    whole('rank', "the adapters' rank"),
    ...toggle('mergeAdapters', "keep the adapters in the groups' offsets"),
    ...toggle('trainedStart', 'train the weights briefly before they freeze'),
    valued('scope', 'part', 'whose output the adapters mend').choices(SCOPES),
    share('labelShare', "the labels' part of the loss"),
    share('wideShare', 'how many of the blocks get 8 bits (default: 0.25)'),
    whole('edgeBlocks', 'how many blocks at each end always get 8 bits'),
    ...toggle('shuffleScores', 'deal the scores out at random, as a control'),
    valued('base', 'model', 'the model from before fine-tuning').argParser(parsePath),
    ...toggle('bfloat16', 'round both models to bfloat16 before comparing them'),
    ...toggle('zeroCount', 'protect channels whose weights did not move'),
    ...toggle('activationWeighting', "multiply each score by its channel's size"),
  ];
}

function workerFlags(): Option[] {
  return [
    new Option('--workers <number>', 'how many jobs run at once here').argParser(parseWholeNumber),
    new Option('--queue <url>', 'send the jobs to `edgeq worker`s, through Redis'),
  ];
}

export function quantizeFlags(): Option[] {
  return [
    ...dataSetFlags(),
    new Option('-m, --method <name>', 'how to quantize').choices(namesOf(ALL_METHODS)),
    whole('weightBits', 'from 1 to 16'),
    whole('activationBits', 'from 2 to 16'),
    new Option('--rescale <kind>', 'pow2 needs only shifts').choices(RESCALES),
    new Option('--max-drop <points>', 'the accuracy that may be lost').argParser(parseNumber),
    new Option('--seed <number>', 'chooses the samples').argParser(parseWholeNumber),
    new Option('--config <file>', "JSON with options, and single layers' widths").argParser(
      parsePath,
    ),
    whole('calibrationSamples', 'how many samples set the ranges (default: 512)'),
    ...toggle('wideEnds', 'keep 8 bits in the first and last layers'),
    ...toggle('equalize', 'balance channels across layers'),
    ...toggle('biasCorrection', "restore each channel's mean"),
    ...toggle('compensation', 'let later weights make up for rounded ones'),
    valued('percentile', 'percent', 'where to clip').argParser(parseNumber),
    ...toggle(
      'clipping',
      "clip aciq's activations, or a transformer's weights under awq and quantlrm",
    ),
    valued('distribution', 'name', 'what the clip assumes').choices(DISTRIBUTIONS),
    ...toggle('bitAllocation', 'give each channel its own width'),
    ...toggle('sampleCorrection', 'also correct biases on the samples'),
    valued('searchMode', 'mode', 'whether earlier choices stay in force').choices(SEARCH_MODES),
    valued('budgetSchedule', 'shape', 'how the budget grows by layer').choices(BUDGET_SCHEDULES),
    whole('startBits', 'the width that each tensor starts from (default: 8)'),
    ...trainingFlags(),
    ...textFlags(),
    ...transformerSettingFlags(),
    ...lowBitFlags(),
    ...workerFlags(),
  ];
}

/** The flags among `options` that were typed. */
export function givenFlags(command: Command, options: readonly Option[]): Option[] {
  return options.filter((option) => command.getOptionValue(option.attributeName()) !== undefined);
}

/** The config file's options, and over them the flags'. */
export async function configOf(command: Command, flags: QuantizeFlags): Promise<Config> {
  const config = flags.config === undefined ? {} : await readConfig(flags.config);
  const keys = givenFlags(command, quantizeFlags()).map((option) => option.attributeName());
  return {
    ...config,
    ...Object.fromEntries(keys.map((key) => [key, command.getOptionValue(key)])),
  };
}
