import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { equalizeWeights } from '../../equalize.js';
import { BinaryPoints } from '../../fixed-point.js';
import type { Method } from '../../job.js';
import { observe } from '../../observe/statistics.js';
import { fineTune, TRAINING_SETTINGS } from '../../training/fine-tune.js';
import { buildLayers } from '../../training/layers.js';
import type { Lesson, Recipe, Step, Workshop } from '../../training/recipe.js';
import { clipsOf } from './clips.js';
import { foldedLayer } from './folded-layer.js';
import { FRACTION_RULES } from './formats.js';
import { placeWithoutTraining } from './untrained.js';

/** The second pass has no gradient through the moments, so weights settle only once those stand still. */
const TRACKING_SHARE = 0.25;

async function prepare(workshop: Workshop): Promise<Lesson> {
  const { job } = workshop;
  const fractionOf = FRACTION_RULES[job.settings.binaryPoints ?? 'free'];
  const graph = (job.settings.equalize ?? true) ? equalizeWeights(job.graph) : job.graph;
  const statistics = await observe(job, graph);
  const points = new BinaryPoints(job, graph, statistics);
  const clips = [...clipsOf(workshop, points, statistics, fractionOf)];
  const byTensor = new Map(clips.flatMap(([it, clip]) => it.tensors.map(({ id }) => [id, clip])));
  const factorOf = (tensor: Tensor): number =>
    byTensor.get(tensor.id)?.factor ?? points.unitOf(tensor);
  let isTracking = true;
  const layers = await buildLayers(workshop, graph, (parts) => {
    const { inputs, output } = parts.node;
    const unitOf = (): number => factorOf(output) / factorOf(inputs[0]);
    return foldedLayer(job.engine, parts, fractionOf, unitOf, () => isTracking);
  });
  const quantizers = new Map(clips.flatMap(([it, clip]) => it.sources.map(({ id }) => [id, clip])));
  return {
    network: { graph, layers, quantizers, fixedFormats: points.spanning },
    step(step: Step): number {
      isTracking = step.done <= TRACKING_SHARE;
      const loss = step.differentiate();
      step.update();
      return loss;
    },
  };
}

const RECIPE: Recipe = {
  name: 'f8net',
  weightBits: 8,
  activationBits: 8,
  weightRange: [8, 8],
  learningRate: () => 1e-4,
  effort: () => 0.3,
  prepare,
};

export const F8NET: Method = {
  name: RECIPE.name,
  settings: [
    'calibrationSamples',
    'equalize',
    'biasCorrection',
    'binaryPoints',
    ...TRAINING_SETTINGS,
  ],
  rescales: ['pow2', 'dyadic'],
  run: (job) => (job.settings.epochs === 0 ? placeWithoutTraining(job) : fineTune(job, RECIPE)),
};
