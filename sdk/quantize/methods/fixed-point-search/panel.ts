// The samples that the search's trials are scored on.
import { EdgeqError } from '../../../../codegen/errors.js';
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { bestClass, classCountOf, marginOf } from '../../../float/classes.js';
import type { FloatGraph } from '../../../float/graph.js';
import { stepsPassed } from '../../../float/unary.js';
import { batchesOf, batchSizeOf, heldSamples } from '../../batches.js';
import type { Job } from '../../job.js';

const LARGEST_POOL = 3000;
const POOL_SHARE = 0.6;
const PANEL_SIZE = 256;
const SMALLEST_MARGIN = 1e-9;

export interface Panel {
  readonly inputs: readonly Float32Array[];
  marginsOf(scores: Float32Array): number[];
  /** The points of accuracy that the whole pool would lose, from the panel's margins. */
  lossOf(margins: readonly number[]): number;
}

export interface Pool {
  readonly size: number;
  /** Another each time, or hundreds of trials would learn to spare the samples that score them. */
  drawPanel(): Panel;
}

interface Member {
  readonly position: number;
  readonly label: number;
  readonly margin: number;
}

function scorePool(job: Job, graph: FloatGraph, pool: number, width: number): Member[] {
  const members: Member[] = [];
  for (const { inputs, labels, count } of batchesOf(job.data, batchSizeOf(graph), pool)) {
    const [all] = job.engine.run(graph, inputs);
    for (const sample of indices(count)) {
      const scores = all.subarray(sample * width, (sample + 1) * width);
      const label = labels?.[sample] ?? bestClass(scores, 0);
      members.push({ position: members.length, label, margin: marginOf(scores, label) });
    }
  }
  return members.sort((first, second) => first.margin - second.margin);
}

/** Half of them come from the most doubtful quarter, where the answers change. */
function draw(sorted: readonly Member[], size: number, random: Random): Member[] {
  if (sorted.length <= size) return [...sorted];
  const spare = sorted.length - size;
  const startOf = (index: number): number => index + Math.floor(spare * (index / size) ** 2);
  return indices(size).map(
    (index) => sorted[random.integer(startOf(index), startOf(index + 1) - 1)],
  );
}

/**
 * Fits a line from the margins before to those after, and tries each of its residuals on every
 * margin of the pool. Counting wrong answers instead moves in steps larger than the first layers'
 * budgets.
 */
export function expectedAccuracy(
  pool: readonly number[],
  before: readonly number[],
  after: readonly number[],
): number {
  const [from, to] = [before, after].map((margins) => sum(margins) / margins.length);
  const spread = sum(before.map((margin) => (margin - from) ** 2));
  const shared = sum(before.map((margin, index) => (margin - from) * (after[index] - to)));
  const slope = spread > 0 ? shared / spread : 1;
  const drops = after.map((margin, index) => slope * before[index] - margin).sort((a, b) => a - b);
  // A tie counts as wrong, or erasing the scores would cost nothing.
  const survived = pool.map((margin) => stepsPassed(drops, slope * margin - SMALLEST_MARGIN));
  return sum(survived) / drops.length / pool.length;
}

/** `graph` ends at its scores. */
export function choosePool(job: Job, graph: FloatGraph): Pool {
  const { data } = job;
  const classes = classCountOf(job.graph.outputs.map(({ tensor }) => tensor));
  if (classes === undefined || data.count < 2) {
    throw new EdgeqError(
      'the search needs a model with one output of class scores, and two samples or more',
      'Set the widths with --weight-bits and --activation-bits, and another method.',
    );
  }
  if (!data.hasLabels)
    job.onWarning?.("the samples have no labels, so the float model's answers count as right");
  const width = elementCount(graph.outputs[0].tensor);
  const size = Math.min(Math.floor(data.count * POOL_SHARE), LARGEST_POOL);
  const all = scorePool(job, graph, size, width);
  const margins = all.map(({ margin }) => margin);
  const random = new Random(job.seed);

  function drawPanel(): Panel {
    const members = draw(all, heldSamples(graph, PANEL_SIZE), random);
    const before = members.map(({ margin }) => margin);
    const accuracy = expectedAccuracy(margins, before, before);
    return {
      inputs: data.read(members.map(({ position }) => position)).inputs,
      marginsOf: (scores) =>
        members.map(({ label }, index) =>
          marginOf(scores.subarray(index * width, (index + 1) * width), label),
        ),
      lossOf: (after) => 100 * (accuracy - expectedAccuracy(margins, before, after)),
    };
  }
  return { size, drawPanel };
}
