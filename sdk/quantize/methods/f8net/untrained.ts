import { calibrationCount } from '../../batches.js';
import { equalizeWeights } from '../../equalize.js';
import { BinaryPoints } from '../../fixed-point.js';
import type { Job, Outcome } from '../../job.js';
import { exposeClamps } from '../../observe/before-clamps.js';
import { momentsOf, observe, observedRange, sumsOf } from '../../observe/statistics.js';
import { type RoundFilter, walkFilters } from '../../weights/walk.js';
import { eightBitFormat, FRACTION_RULES } from './formats.js';

/** The format rule alone. */
export async function placeWithoutTraining(job: Job): Promise<Outcome> {
  const { equalize = true, biasCorrection = true, binaryPoints = 'free' } = job.settings;
  const fractionOf = FRACTION_RULES[binaryPoints];
  const graph = equalize ? equalizeWeights(job.graph) : job.graph;
  const exposed = exposeClamps(graph);
  const statistics = await observe(job, exposed.graph);
  const points = new BinaryPoints(job, graph, statistics);

  const activations = new Map(points.spanning);
  for (const group of points.groups) {
    const unit = points.unitOf(group.sources[0]);
    const isSigned = observedRange(statistics, group).lowest < 0;
    const moments = momentsOf(sumsOf(statistics, group.sources.map(exposed.before)));
    // The rule is for data around zero, so a mean counts as spread.
    const deviation = Math.hypot(moments.mean, moments.standardDeviation) / unit;
    const format = eightBitFormat(fractionOf(deviation, isSigned), isSigned, unit);
    for (const { id } of group.tensors) activations.set(id, format);
  }

  const round: RoundFilter = ({ node }) => {
    const [squares] = job.engine.channelSums(node.weights, 1).squares;
    const deviation = Math.sqrt(squares / node.weights.length) / points.weightUnit(node);
    return points.roundWeights(node, { bits: 8, fraction: fractionOf(deviation, true) });
  };
  const plan = await walkFilters(job, { graph, activations }, round, biasCorrection);
  return { plan, samplesUsed: calibrationCount(job) };
}
