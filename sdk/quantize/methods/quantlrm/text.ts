// `awq` and `quantlrm`, for transformers. A channel's scale is its step in the input's grid.
import { joined } from '../../../../codegen/arrays.js';
import { sum } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import { type ProjectStep, projectionsOf, type Step } from '../../../transformer/network.js';
import { detached } from '../../../transformer/parts.js';
import type { Task } from '../../../workers/task.js';
import type { Setting } from '../../settings.js';
import { scaledGrid, snapToGrid } from '../../transformer/grids.js';
import type { TextJob, TextMethod, TextOutcome } from '../../transformer/job.js';
import { runLayerJobs } from '../../transformer/layer-jobs.js';
import { realProjection, roundProjection, type WeightFormat } from '../../transformer/matrices.js';
import { observeSteps, type Spread } from '../../transformer/observe.js';
import type { ChannelGrid } from '../../transformer/plan.js';
import { planBy, type Scheme } from '../../transformer/scheme.js';
import { TextWidths } from '../../transformer/widths.js';
import { withWeightBits } from '../../widths.js';
import { COMBINED, formatFor, PLAIN, schemeOf, TEXT_SETTINGS } from '../llmeasyquant/back-ends.js';
import {
  AWQ_SETTINGS,
  exponentFindings,
  QUANTLRM_SETTINGS,
  searchScales,
  shuffledScores,
} from './scale-search.js';
import { scoresFromUpdates, type UpdateScores } from './text-scores.js';

const USUAL_BITS = 4;
const SEARCH_TOKENS = 1024;

interface Search {
  /** They share their input, and so its scales. */
  readonly readers: readonly { readonly step: ProjectStep; readonly format: WeightFormat }[];
  readonly inputs: Float32Array;
  readonly spread: Spread;
  readonly activationBits: number;
  readonly scores: Float32Array;
}

function gridFor(spread: Spread, bits: number, scales: Float32Array): ChannelGrid {
  return { ...scaledGrid(spread, bits, scales), perToken: true };
}

/** The input is rounded too, as scaling a channel's weights up costs its values precision. */
export const SEARCH_SCALES: Task<Search, { scales: Float32Array; exponent: number }> = {
  name: 'search-text-scales',
  run({ readers, inputs, spread, activationBits, scores }, { engine, tape }) {
    const outputsOf = (
      { weights, bias }: Pick<ProjectStep, 'weights' | 'bias'>,
      x: Float32Array,
    ) => {
      const outputs = engine.multiplyTransposed(x, weights, scores.length);
      for (let at = 0; at < outputs.length; at++) outputs[at] += bias[at % bias.length];
      return outputs;
    };
    const exact = readers.map(({ step }) => outputsOf(step, inputs));
    return searchScales(scores, (scales) => {
      const grid = gridFor(spread, activationBits, scales);
      const { values } = snapToGrid(tape, tape.constant(inputs), grid);
      const errors = readers.map(({ step, format }, at) => {
        const rounded = roundProjection(step, { grid, mean: spread.mean }, format);
        return engine.squaredDistance(outputsOf(realProjection(rounded), values), exact[at]);
      });
      return sum(errors);
    });
  },
};

/** Each channel's mean size. The bias takes the mean itself in, so it is left out. */
function sizesOf({ engine }: TextJob, inputs: Float32Array, { mean }: Spread): Float32Array {
  const centres = Float64Array.from(mean.subarray(0, -1));
  const { deviations } = engine.channelSums(inputs, centres.length, centres);
  return Float32Array.from(deviations, (total) => (total * centres.length) / inputs.length);
}

async function run(job: TextJob, updates?: UpdateScores): Promise<TextOutcome> {
  const { network, settings, seed } = job;
  const [widths, observed] = [new TextWidths(network, settings), await observeSteps(job, network)];
  const formatOf = (step: Step): WeightFormat => ({
    ...formatFor(PLAIN, widths, widths.weightBits(step)),
    clips: (settings.clipping ?? true) && widths.weightBits(step) < 8,
  });
  const narrow = projectionsOf(network).filter((step) => widths.weightBits(step) < 8);
  const sharersOf = ({ inputs }: Step): ProjectStep[] =>
    narrow.filter((step) => step.inputs[0] === inputs[0]);
  const searched = await runLayerJobs(job, {
    ...{ title: 'Searching for scales', task: SEARCH_SCALES, tokens: SEARCH_TOKENS },
    steps: narrow.filter((step) => sharersOf(step)[0] === step),
    inputOf(first, batches): Search {
      const [inputs, spread] = [
        joined<Float32Array>(Float32Array, batches()),
        resultOf(observed.spreads, first.inputs[0]),
      ];
      const [sizes, own] = [sizesOf(job, inputs, spread), updates?.scoresOf(sharersOf(first))];
      const weighted = settings.activationWeighting ? own?.map((it, at) => it * sizes[at]) : own;
      const scores = weighted ?? sizes;
      return {
        ...{ inputs, spread, activationBits: widths.activationBits(first) },
        readers: sharersOf(first).map((step) => ({ step: detached(step), format: formatOf(step) })),
        scores: settings.shuffleScores ? shuffledScores(scores, seed) : scores,
      };
    },
  });
  const usual = schemeOf(COMBINED, job);
  const scheme: Scheme = {
    gridOf(step, spread) {
      const found = step.op === 'project' && searched.get(sharersOf(step)[0]);
      if (!found) return usual.gridOf(step, spread);
      return gridFor(spread, widths.activationBits(step), found.scales);
    },
    formatOf,
    compensates: () => settings.compensation ?? false,
  };
  const exponents = [...searched.values()].map(({ exponent }) => exponent);
  return {
    plan: await planBy(job, network, observed, scheme),
    samplesUsed: updates?.samplesUsed ?? job.calibration.length,
    findings: { ...updates?.findings, ...exponentFindings(exponents) },
  };
}

const COMMON_SETTINGS: readonly Setting[] = [
  ...TEXT_SETTINGS,
  ...(['cacheBits', 'clipping', 'compensation'] as const),
];

export const TEXT_AWQ: TextMethod = {
  name: 'awq',
  settings: [...COMMON_SETTINGS, ...AWQ_SETTINGS],
  rescales: ['dyadic'],
  run: (job) => run(withWeightBits(job, USUAL_BITS)),
};

export const TEXT_QUANTLRM: TextMethod = {
  name: 'quantlrm',
  settings: [...COMMON_SETTINGS, ...QUANTLRM_SETTINGS],
  rescales: ['dyadic'],
  run: async (job) => run(withWeightBits(job, USUAL_BITS), await scoresFromUpdates(job)),
};
