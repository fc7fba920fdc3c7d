import { EdgeqError, within } from '../../codegen/errors.js';
import { inertText } from '../../codegen/ir/print.js';
import { checkChoice } from '../options.js';
import type { MethodInfo } from './job.js';
import {
  BINARY_POINTS,
  BUDGET_SCHEDULES,
  DISTRIBUTIONS,
  type MethodSettings,
  OPTIMIZER_NAMES,
  PARTITIONS,
  PRUNING_RULES,
  RATE_SCHEDULES,
  RECONSTRUCTIONS,
  type RescaleKind,
  SCOPES,
  SEARCH_MODES,
  type Setting,
} from './settings.js';

type Check = (name: string, value: unknown) => void;

export function flagOf(setting: string): string {
  return `--${setting.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function refuse(name: string, value: unknown, wanted: string): never {
  const shown = inertText(typeof value === 'object' ? JSON.stringify(value) : String(value));
  throw new EdgeqError(`${name} cannot be ${shown}`, `Give ${wanted}.`);
}

export function numberFrom(lowest: number, highest: number): Check {
  return (name, value) => {
    if (typeof value !== 'number' || !(value >= lowest && value <= highest))
      refuse(name, value, `a number from ${lowest} to ${highest}`);
  };
}

export function wholeFrom(lowest: number, highest: number): Check {
  return (name, value) => {
    if (!Number.isInteger(value))
      refuse(name, value, `a whole number from ${lowest} to ${highest}`);
    numberFrom(lowest, highest)(name, value);
  };
}

const isSwitch: Check = (name, value) => {
  if (typeof value !== 'boolean') refuse(name, value, 'true or false');
};

const isPath: Check = (name, value) => {
  if (typeof value !== 'string' || value === '') refuse(name, value, 'the path of a file');
};

function oneOf(choices: readonly string[]): Check {
  return (name, value) => checkChoice(name, String(value), choices);
}

export function entriesOf(name: string, value: unknown): [string, unknown][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    refuse(name, value, 'an object');
  return Object.entries(value).filter(([, entry]) => entry !== undefined);
}

const WIDTH_CHECKS = { weightBits: wholeFrom(1, 16), activationBits: wholeFrom(2, 16) };

const checkLayers: Check = (name, layers) => {
  for (const [layer, widths] of entriesOf(name, layers)) {
    within(`layer "${inertText(layer)}"`, () => {
      for (const [key, bits] of entriesOf('its entry', widths)) {
        if (key === 'weightBits' || key === 'activationBits') WIDTH_CHECKS[key](key, bits);
        else refuse('a key', key, 'weightBits or activationBits');
      }
    });
  }
};

const CHECKS: Readonly<Record<Setting, Check>> = {
  ...WIDTH_CHECKS,
  layers: checkLayers,
  wideEnds: isSwitch,
  calibrationSamples: wholeFrom(1, 2 ** 31),
  equalize: isSwitch,
  biasCorrection: isSwitch,
  compensation: isSwitch,
  percentile: numberFrom(90, 100),
  clipping: isSwitch,
  distribution: oneOf(DISTRIBUTIONS),
  bitAllocation: isSwitch,
  sampleCorrection: isSwitch,
  searchMode: oneOf(SEARCH_MODES),
  budgetSchedule: oneOf(BUDGET_SCHEDULES),
  startBits: wholeFrom(2, 16),
  epochs: wholeFrom(0, 10_000),
  batchSize: wholeFrom(2, 4096),
  optimizer: oneOf(OPTIMIZER_NAMES),
  learningRate: numberFrom(0, 1000),
  rateSchedule: oneOf(RATE_SCHEDULES),
  weightDecay: numberFrom(0, 10),
  distill: isSwitch,
  crop: isSwitch,
  flip: isSwitch,
  checkpoint: isPath,
  binaryPoints: oneOf(BINARY_POINTS),
  partition: oneOf(PARTITIONS),
  weightNormalisation: isSwitch,
  alignment: isSwitch,
  correlation: isSwitch,
  smoothRounding: isSwitch,
  learnFormats: isSwitch,
  radius: numberFrom(0, 100),
  joint: isSwitch,
  groupSize: wholeFrom(0, 2 ** 16),
  cacheBits: wholeFrom(2, 8),
  smoothing: numberFrom(0, 1),
  tracking: isSwitch,
  buckets: isSwitch,
  sizePenalty: numberFrom(0, 1000),
  pruning: oneOf(PRUNING_RULES),
  gradientClipping: isSwitch,
  steps: wholeFrom(1, 10_000_000),
  reconstruction: oneOf(RECONSTRUCTIONS),
  modules: wholeFrom(1, 1024),
  teacherForcing: numberFrom(0, 1),
  learnSteps: isSwitch,
  rank: wholeFrom(1, 256),
  mergeAdapters: isSwitch,
  trainedStart: isSwitch,
  scope: oneOf(SCOPES),
  labelShare: numberFrom(0, 1),
  wideShare: numberFrom(0, 1),
  flash: wholeFrom(1, 2 ** 40),
  edgeBlocks: wholeFrom(0, 1024),
  shuffleScores: isSwitch,
  base: isPath,
  bfloat16: isSwitch,
  zeroCount: isSwitch,
  activationWeighting: isSwitch,
};

export function isSetting(key: string): key is Setting {
  return Object.hasOwn(CHECKS, key);
}

/** The settings among `options`, each checked, and in one order whatever order they came in. */
export function settingsIn(options: MethodSettings): MethodSettings {
  const given = Object.keys(CHECKS)
    .filter(isSetting)
    .filter((key) => options[key] !== undefined);
  for (const key of given) CHECKS[key](key, options[key]);
  return Object.fromEntries(given.map((key) => [key, options[key]]));
}

/** What an .eq file records: no paths, and no lists. */
export function storedSettings(
  settings: MethodSettings,
): Omit<MethodSettings, 'layers' | 'checkpoint' | 'base'> {
  const { layers: _layers, checkpoint: _checkpoint, base: _base, ...stored } = settings;
  return stored;
}

function checkFitsTflite(settings: MethodSettings): void {
  const all = [settings, ...Object.values(settings.layers ?? {})];
  if (
    all.every(({ weightBits = 8, activationBits = 8 }) => weightBits === 8 && activationBits === 8)
  )
    return;
  throw new EdgeqError(
    "a .tflite file, and TFLite's rescale, are only for 8-bit weights and activations",
    'Write an .eq file, or leave out the widths.',
  );
}

export function checkApplies(
  method: MethodInfo,
  methods: readonly MethodInfo[],
  settings: MethodSettings,
  rescale: RescaleKind,
): void {
  const orChoose = (has: (other: MethodInfo) => boolean): string => {
    const names = methods.filter(has).map(({ name }) => name);
    return names.length > 0
      ? `, or choose one of: ${names.join(', ')}.`
      : ': no method has it for this kind of model.';
  };
  for (const key of Object.keys(settings).filter(isSetting)) {
    // Eight bits are what a method without widths has, or starts from.
    const isHarmless = key.endsWith('Bits') && settings[key] === 8;
    if (method.settings.includes(key) || isHarmless) continue;
    throw new EdgeqError(
      `${method.name} has no setting ${key} (${flagOf(key)})`,
      `Leave it out${orChoose((other) => other.settings.includes(key))}`,
    );
  }
  if (!method.rescales.includes(rescale)) {
    throw new EdgeqError(
      `${method.name} cannot use the ${rescale} rescale`,
      `Write an .eq file with its own${orChoose((other) => other.rescales.includes(rescale))}`,
    );
  }
  if (rescale === 'tflite') checkFitsTflite(settings);
}
