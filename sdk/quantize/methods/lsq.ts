// Esser et al., "Learned Step Size Quantization" (2020), as SQuAT's paper uses it.
import { indices, sum } from '../../../codegen/numbers.js';
import { isFloatFilter } from '../../float/graph.js';
import { type ActivationFormat, codeOf, realOf } from '../formats.js';
import { findGroups, holdsScores } from '../groups.js';
import { calibrate } from '../observe/calibrate.js';
import { observe } from '../observe/statistics.js';
import { formatIn } from '../plan.js';
import { effortForBits, rateForBits, trainedMethod } from '../training/fine-tune.js';
import { buildLayers, type LayerParts, normalisedLayer, splitRows } from '../training/layers.js';
import { LearnedStep } from '../training/learned-step.js';
import type {
  ActivationQuantizer,
  Integers,
  Lesson,
  Network,
  Recipe,
  WeightQuantizer,
  Workshop,
} from '../training/recipe.js';
import { sharpnessFindings } from '../training/sharpness.js';
import type { TrainingState } from '../training/state.js';
import { peakOf } from '../weights/grids.js';

/** The step with the least squared error. A short run has no time to find it from further off. */
function firstFormat(weights: Float32Array, bits: number): ActivationFormat {
  const highest = 2 ** (bits - 1) - 1;
  const whole = (peakOf(weights) || 1) / Math.max(highest, 1);
  const some = weights.filter((_, index) => index % Math.ceil(weights.length / 4099) === 0);
  const formats = indices(40).map((shrinkage): ActivationFormat => {
    const scale = whole * 2 ** (-shrinkage / 8);
    return { type: 'int8', scale, zeroPoint: 0, lowest: -highest - 1, highest };
  });
  const errors = formats.map((it) => sum(some.map((w) => (realOf(codeOf(w, it), it) - w) ** 2)));
  return formats[errors.indexOf(Math.min(...errors))];
}

export function learnedWeights(state: TrainingState, parts: LayerParts): WeightQuantizer {
  const { name, bits, normalisation } = parts;
  const { values } = normalisation.weights;
  const learned = new LearnedStep(state, name, firstFormat(values, bits));
  return {
    apply: (pass, weights) => learned.apply(pass, weights),
    integers(): Integers {
      const format = learned.format();
      const codes = Int16Array.from(values, (weight) => codeOf(weight, format));
      const rows = splitRows(codes, normalisation.depth);
      return { bits, rows, scales: rows.map(() => format.scale) };
    },
  };
}

/** For the tensors of at most `mostBits` that layers with weights read. */
export async function learnedActivations(
  { job, state, widths }: Workshop,
  mostBits: number,
): Promise<Map<number, ActivationQuantizer>> {
  const { graph } = job;
  const groups = findGroups(graph).filter((group) => {
    const isInner = !group.isInput && !holdsScores(group) && group.readers.some(isFloatFilter);
    return isInner && widths.activationBits(group) <= mostBits;
  });
  if (groups.length === 0) return new Map();
  const free = { ...job, rescale: 'dyadic' } as const;
  const [{ activations }] = await calibrate(free, graph, await observe(job, graph), ['mse']);
  const entries = groups.flatMap(({ sources }, index) => {
    const quantizer = new LearnedStep(
      state,
      `activation${index}`,
      formatIn(activations, sources[0]),
    );
    return sources.map(({ id }) => [id, quantizer] as const);
  });
  return new Map(entries);
}

/** For the methods that are about weights alone. Narrow activations, if asked for, learn their steps. */
export async function networkWith(
  workshop: Workshop,
  quantizerOf: (parts: LayerParts) => WeightQuantizer | undefined,
  mostActivationBits = 7,
): Promise<Network> {
  const { graph } = workshop.job;
  const layers = await buildLayers(workshop, graph, (it) => normalisedLayer(it, quantizerOf(it)));
  return { graph, layers, quantizers: await learnedActivations(workshop, mostActivationBits) };
}

async function prepare(workshop: Workshop): Promise<Lesson> {
  const quantizerOf = (parts: LayerParts): WeightQuantizer | undefined =>
    parts.bits < 8 ? learnedWeights(workshop.state, parts) : undefined;
  return { network: await networkWith(workshop, quantizerOf, 8), findings: sharpnessFindings };
}

export const LSQ_RECIPE: Recipe = {
  name: 'lsq',
  weightBits: 4,
  activationBits: 8,
  weightRange: [2, 8],
  learningRate: rateForBits,
  effort: effortForBits,
  prepare,
};

export const LSQ = trainedMethod(LSQ_RECIPE);
