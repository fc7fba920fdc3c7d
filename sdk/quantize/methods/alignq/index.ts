import type { FloatFilterNode } from '../../../float/graph.js';
import { findGroups, holdsScores } from '../../groups.js';
import { trainedMethod } from '../../training/fine-tune.js';
import { buildLayers, type LayerParts, normalisedLayer } from '../../training/layers.js';
import type { Lesson, WeightQuantizer, Workshop } from '../../training/recipe.js';
import { valuesAtSites, withSitesAfter } from '../../training/sites.js';
import { learnedWeights } from '../lsq.js';
import { AlignedActivation } from './activations.js';
import { alignedWeights } from './weights.js';

async function prepare(workshop: Workshop): Promise<Lesson> {
  const { job, state, widths } = workshop;
  const { alignment = true, smoothRounding = false } = job.settings;
  const scores = findGroups(job.graph)
    .filter(holdsScores)
    .flatMap(({ sources }) => sources);
  const isAligned = ({ output, range }: FloatFilterNode): boolean =>
    widths.tensorBits(output) < 8 &&
    !scores.some(({ id }) => id === output.id) &&
    (range.lowest === 0 || range.lowest === -Infinity);
  const sited = withSitesAfter(job.graph, isAligned);
  const seen = valuesAtSites(job, sited);
  const quantizers = sited.sites.map(({ inputs: [input], output, range }, index) => {
    const values = seen[index].map((value) => Math.min(value, range.highest));
    const site = { name: `activation${index}`, bits: widths.tensorBits(input), values };
    return [
      output.id,
      new AlignedActivation(workshop, { ...site, isRectified: range.lowest === 0 }),
    ] as const;
  });
  const quantizerOf = (parts: LayerParts): WeightQuantizer | undefined => {
    if (parts.bits >= 8 || parts.bits < 2) return undefined;
    return alignment ? alignedWeights(parts, smoothRounding) : learnedWeights(state, parts);
  };
  const layers = await buildLayers(workshop, sited.graph, (it) =>
    normalisedLayer(it, quantizerOf(it)),
  );
  return { network: { graph: sited.graph, layers, quantizers: new Map(quantizers) } };
}

export const ALIGNQ = trainedMethod(
  {
    name: 'alignq',
    weightBits: 4,
    activationBits: 4,
    weightRange: [2, 8],
    // The CDF changes the network, so at any width there is much to learn again.
    learningRate: () => 7e-4,
    effort: () => 0.8,
    prepare,
  },
  ['alignment', 'correlation', 'smoothRounding'],
);
