import { elementCount } from '../../../../codegen/ir/tensor.js';
import { sum } from '../../../../codegen/numbers.js';
import { findGroups } from '../../groups.js';
import { observe, observedRange } from '../../observe/statistics.js';
import { trainedMethod } from '../../training/fine-tune.js';
import { buildLayers, type LayerParts, normalisedLayer, splitRows } from '../../training/layers.js';
import type { Integers, Lesson, Step, WeightQuantizer, Workshop } from '../../training/recipe.js';
import { valuesAtSites, withSitesBefore } from '../../training/sites.js';
import { truncated, unitOf } from './formats.js';
import { LearnedFormat } from './learned-format.js';

/** The share of the run in which formats move. The weights have the rest to settle on them. */
const LEARNING_SHARE = 0.4;
const FIRST_PENALTY = 0.01;
/** The penalty is multiplied or divided by this on each step. */
const PENALTY_GROWTH = 1.05;

/** The larger of the mean over the tensors, which is the paper's, and the mean over their values. */
function meanBits(formats: readonly LearnedFormat[]): number {
  if (formats.length === 0) return 0;
  const bits = sum(formats.map((it) => it.bits * it.elements));
  const byValue = bits / sum(formats.map((it) => it.elements));
  return Math.max(byValue, sum(formats.map((it) => it.bits)) / formats.length);
}

/** The paper sets its penalty by trial. Here it rises until the mean width is the one asked for. */
class Budget {
  readonly formats: LearnedFormat[] = [];
  private readonly bits: number;
  private readonly penalty: Float32Array;

  constructor({ state }: Workshop, name: string, bits: number) {
    this.bits = bits;
    this.penalty = state.array(`${name}.penalty`, [FIRST_PENALTY]);
  }

  charge(): void {
    this.penalty[0] *= meanBits(this.formats) > this.bits ? PENALTY_GROWTH : 1 / PENALTY_GROWTH;
    const slope = this.penalty[0] / this.formats.length;
    for (const format of this.formats) format.addGradient([slope, slope, 0]);
  }

  /** Takes any bits still over the budget from the widest formats, and fixes them all. */
  settle(): void {
    while (meanBits(this.formats) > this.bits)
      this.formats.reduce((widest, it) => (it.bits > widest.bits ? it : widest)).dropOneBit();
    for (const format of this.formats) format.freeze();
  }
}

function truncatedWeights({ state }: Workshop, parts: LayerParts, budget: Budget): WeightQuantizer {
  const { depth, weights } = parts.normalisation;
  const learned = new LearnedFormat(
    state,
    parts.name,
    weights.values,
    weights.values.length,
    false,
  );
  budget.formats.push(learned);
  return {
    apply: (pass, latent) => learned.apply(pass, latent),
    integers(): Integers {
      const { miniFloat, bits } = learned;
      const unit = unitOf(miniFloat);
      const rows = splitRows(
        Int16Array.from(weights.values, (it) => truncated(it, miniFloat) / unit),
        depth,
      );
      return { bits, rows, scales: rows.map(() => unit) };
    },
  };
}

async function prepare(workshop: Workshop): Promise<Lesson> {
  const { job, state, widths } = workshop;
  const { weightBits = 4, activationBits = 4, learnFormats = true } = job.settings;
  const weights = new Budget(workshop, 'weights', weightBits);
  const activations = new Budget(workshop, 'activations', activationBits);
  const sited = withSitesBefore(
    job.graph,
    ({ inputs: [it] }) => !it.constant && widths.tensorBits(it) < 8,
  );
  const seen = valuesAtSites(job, sited);
  const [groups, statistics] = [findGroups(job.graph), await observe(job, job.graph)];
  const quantizers = sited.sites.map(({ inputs: [input], output }, index) => {
    const group = groups.find(({ tensors }) => tensors.some(({ id }) => id === input.id));
    const hasZero = group !== undefined && observedRange(statistics, group).lowest >= 0;
    const learned = new LearnedFormat(
      state,
      `activation${index}`,
      seen[index],
      elementCount(input),
      hasZero,
    );
    activations.formats.push(learned);
    return [output.id, learned] as const;
  });
  const layers = await buildLayers(workshop, sited.graph, (parts) =>
    normalisedLayer(parts, parts.bits < 8 ? truncatedWeights(workshop, parts, weights) : undefined),
  );

  const budgets = [weights, activations];
  if (!learnFormats) for (const budget of budgets) budget.settle();
  function step({ differentiate, update, done }: Step): number {
    const loss = differentiate();
    for (const budget of budgets) budget.charge();
    update();
    for (const budget of budgets) {
      for (const format of budget.formats) format.keepWithinLimits();
      if (done >= LEARNING_SHARE) budget.settle();
    }
    return loss;
  }
  return {
    network: { graph: sited.graph, layers, quantizers: new Map(quantizers) },
    settlesAt: LEARNING_SHARE,
    step,
    findings: () => ({
      meanWeightBits: meanBits(weights.formats),
      meanActivationBits: meanBits(activations.formats),
      weightFormats: weights.formats.map(({ triple }) => triple.join()).join(' '),
      activationFormats: activations.formats.map(({ triple }) => triple.join()).join(' '),
    }),
  };
}

export const SINGLE_PATH = trainedMethod(
  {
    name: 'single-path',
    weightBits: 4,
    activationBits: 4,
    weightRange: [1, 8],
    learningRate: () => 3e-4,
    effort: () => 0.6,
    prepare,
  },
  ['learnFormats'],
);
