// Liu and Yu, "LLMEasyQuant: Scalable Quantization for Parallel and Distributed LLM Inference" (2025).
// Its back ends differ in their grids and in their formats of weights.
import { type ProjectStep, readersOf, type Step } from '../../../transformer/network.js';
import type { Setting } from '../../settings.js';
import {
  recentredGrid,
  smoothedGrid,
  spanningGrid,
  symmetricGrid,
  zeroPointGrid,
} from '../../transformer/grids.js';
import type { TextJob, TextMethod } from '../../transformer/job.js';
import { columnPeaks, type WeightFormat } from '../../transformer/matrices.js';
import { observeSteps, type Spread } from '../../transformer/observe.js';
import type { ChannelGrid } from '../../transformer/plan.js';
import { planBy, type Scheme } from '../../transformer/scheme.js';
import { TextWidths } from '../../transformer/widths.js';

const USUAL_ALPHA = 0.5;
const NARROW_GROUP = 32;
const ZEROQUANT_GROUP = 64;

export const TEXT_SETTINGS: readonly Setting[] = [
  ...(['weightBits', 'activationBits', 'layers', 'wideEnds'] as const),
  ...(['calibrationSamples', 'groupSize'] as const),
];

export interface BackEnd {
  readonly name: string;
  readonly settings: readonly Setting[];
  /** For a projection's input. */
  gridOf(spread: Spread, bits: number, job: TextJob, step: Step): ChannelGrid;
  formatOf?(bits: number): Omit<WeightFormat, 'bits'>;
}

/** Matrices that share an input share its factors. */
function smoothed(isCentred: boolean): BackEnd['gridOf'] {
  return (spread, bits, { network, settings }, step) => {
    const readers = readersOf(network, step.inputs[0]);
    const weightPeaks = columnPeaks(readers.filter((it): it is ProjectStep => it.op === 'project'));
    return smoothedGrid(spread, bits, {
      weightPeaks,
      isCentred,
      alpha: settings.smoothing ?? USUAL_ALPHA,
    });
  };
}

function perToken(gridOf: BackEnd['gridOf']): BackEnd['gridOf'] {
  return (...args) => ({ ...gridOf(...args), perToken: true });
}

/** The back ends' strengths together, and each channel's mean taken away. */
export const COMBINED: BackEnd = {
  name: 'auto',
  settings: ['smoothing', 'cacheBits', 'compensation'],
  gridOf: perToken(smoothed(true)),
  formatOf: (bits) =>
    bits < 8 ? { groupSize: NARROW_GROUP, hasZeroPoints: true, clips: true } : {},
};

/** Plain rounding in groups, which the methods for few bits are measured against. */
export const PLAIN: BackEnd = {
  name: 'rtn',
  settings: ['cacheBits'],
  gridOf: perToken(symmetricGrid),
  formatOf: (bits) => (bits < 8 ? { groupSize: NARROW_GROUP, hasZeroPoints: true } : {}),
};

const BACK_ENDS: readonly BackEnd[] = [
  COMBINED,
  PLAIN,
  { name: 'minmax', settings: ['tracking'], gridOf: zeroPointGrid },
  {
    name: 'symmetric',
    settings: ['tracking'],
    gridOf: (spread, bits, { settings }) =>
      (settings.tracking ? recentredGrid : symmetricGrid)(spread, bits),
  },
  {
    name: 'zero-point',
    settings: ['tracking'],
    gridOf: zeroPointGrid,
    formatOf: () => ({ hasZeroPoints: true }),
  },
  { name: 'smoothquant', settings: ['smoothing', 'tracking'], gridOf: smoothed(false) },
  {
    name: 'zeroquant',
    settings: [],
    gridOf: perToken(symmetricGrid),
    formatOf: () => ({ groupSize: ZEROQUANT_GROUP }),
  },
  { name: 'simquant', settings: ['cacheBits', 'buckets'], gridOf: zeroPointGrid },
];

export function formatFor(backEnd: BackEnd, widths: TextWidths, bits: number): WeightFormat {
  const format = backEnd.formatOf?.(bits);
  return { ...format, bits, groupSize: widths.groupSize(format?.groupSize) };
}

/** Every back end keeps keys and values as SimQuant does, with a range for each channel. */
export function schemeOf(backEnd: BackEnd, job: TextJob): Scheme {
  const { cacheBits = 8, buckets = true, compensation } = job.settings;
  const widths = new TextWidths(job.network, job.settings);
  return {
    gridOf: (step, spread) =>
      step.op === 'attend'
        ? spanningGrid(spread, cacheBits, buckets)
        : backEnd.gridOf(spread, widths.activationBits(step), job, step),
    formatOf: (step) => formatFor(backEnd, widths, widths.weightBits(step)),
    compensates: (step) => backEnd === COMBINED && (compensation ?? widths.weightBits(step) < 8),
  };
}

export const BACK_END_METHODS: readonly TextMethod[] = BACK_ENDS.map((backEnd) => ({
  name: backEnd.name,
  settings: [...TEXT_SETTINGS, ...backEnd.settings],
  rescales: ['dyadic'],
  async run(job: TextJob) {
    const observed = await observeSteps(job, job.network, job.settings.tracking);
    const plan = await planBy(job, job.network, observed, schemeOf(backEnd, job));
    return { plan, samplesUsed: job.calibration.length };
  },
}));
