// The samples that the search's trials are scored on.
import { EdgeqError } from '../../../../codegen/errors.js';
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { indices, sum } from '../../../../codegen/numbers.js';
import { bestClass, classCountOf, logChanceOf } from '../../../float/classes.js';
import type { FloatGraph } from '../../../float/graph.js';
import { batchesOf, batchSizeOf, heldSamples } from '../../batches.js';
import type { Job } from '../../job.js';

const LARGEST_POOL = 3000;
const POOL_SHARE = 0.6;
const PANEL_SIZE = 400;
const LEAST_CONFIDENCE = 0.9;

export interface Panel {
  readonly inputs: readonly Float32Array[];
  /** How many samples it stands for. */
  readonly pool: number;
  /**
   * The points of expected accuracy lost, which is the mean probability of the right class. Plain
   * accuracy moves in steps larger than the first layers' whole budgets.
   */
  lossOf(scores: Float32Array): number;
}

interface Member {
  readonly position: number;
  readonly label: number;
  readonly logChance: number;
}

interface Scored {
  readonly scores: Float32Array;
  readonly label: number;
}

function scorePool(job: Job, graph: FloatGraph, pool: number, classes: number): Scored[] {
  const scored: Scored[] = [];
  for (const { inputs, labels, count } of batchesOf(job.data, batchSizeOf(graph), pool)) {
    const [all] = job.engine.run(graph, inputs);
    for (const sample of indices(count)) {
      const scores = all.subarray(sample * classes, (sample + 1) * classes);
      scored.push({ scores, label: labels?.[sample] ?? bestClass(scores, 0) });
    }
  }
  return scored;
}

/** A hesitant model can change its answers while its probabilities hardly move, so its scores are scaled up. */
function sharpeningFor(scored: readonly Scored[]): number {
  const confidenceAt = (gain: number): number =>
    sum(scored.map(({ scores }) => Math.exp(logChanceOf(scores, bestClass(scores, 0), gain)))) /
    scored.length;
  const gains = indices(12).map((power) => 2 ** power);
  return gains.find((gain) => confidenceAt(gain) >= LEAST_CONFIDENCE) ?? 1;
}

/** Rounding moves the doubtful samples most. They all stay, and a few of the sure stand for the rest. */
function thin(members: readonly Member[], size: number): (Member & { weight: number })[] {
  if (members.length <= size) return members.map((member) => ({ ...member, weight: 1 }));
  const sorted = members.toSorted((first, second) => first.logChance - second.logChance);
  const kept = Math.floor(size / 2);
  const weight = (sorted.length - kept) / (size - kept);
  return indices(size).map((index) =>
    index < kept
      ? { ...sorted[index], weight: 1 }
      : { ...sorted[Math.floor(kept + (index - kept + 0.5) * weight)], weight },
  );
}

/** `graph` ends at its scores. */
export function choosePanel(job: Job, graph: FloatGraph): Panel {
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
  const pool = Math.min(Math.floor(data.count * POOL_SHARE), LARGEST_POOL);
  const scored = scorePool(job, graph, pool, width);
  const gain = sharpeningFor(scored);
  const all = scored.map(({ scores, label }, position) => ({
    position,
    label,
    logChance: logChanceOf(scores, label, gain),
  }));
  const members = thin(all, heldSamples(graph, PANEL_SIZE));
  return {
    inputs: data.read(members.map(({ position }) => position)).inputs,
    pool,
    lossOf(scores: Float32Array): number {
      const losses = members.map(({ label, logChance, weight }, index) => {
        const row = scores.subarray(index * width, (index + 1) * width);
        return weight * (Math.exp(logChance) - Math.exp(logChanceOf(row, label, gain)));
      });
      return (100 * sum(losses)) / pool;
    },
  };
}
