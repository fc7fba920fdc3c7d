import { sum } from '../../../../codegen/numbers.js';
import type { FloatGraph } from '../../../float/graph.js';
import { withoutSoftmax } from '../../../float/scores.js';
import { Progress } from '../../../progress.js';
import { equalizeWeights } from '../../equalize.js';
import { BinaryPoints, type FixedFormat } from '../../fixed-point.js';
import type { Job, Method, Outcome } from '../../job.js';
import { observe } from '../../observe/statistics.js';
import { Frontier, type Simulation } from '../../simulate.js';
import { Widths } from '../../widths.js';
import { type Choices, type Knob, Knobs } from './knobs.js';
import { choosePool, type Pool } from './panel.js';
import {
  budgetShare,
  formatFor,
  MOST_BITS,
  narrowestFormat,
  type Phase,
  refined,
} from './rules.js';
import { type Found, widen } from './widen.js';

export const USUAL_MAX_DROP = 1;
const PHASES: readonly Phase[] = ['weights', 'biases', 'activations'];
/** In points. The paper gives no value, and this one reproduces its two examples. */
const WORTH_A_BIT = 0.1;
/** The paper's independent search gives each tensor this share of the whole loss. */
const INDEPENDENT_SHARE = 0.3;
const MOST_WIDENINGS = 12;

/** How far the trial's margins lie from those without it, as a mean square. */
function noiseBetween(without: readonly number[], trial: readonly number[]): number {
  return sum(trial.map((margin, index) => (margin - without[index]) ** 2)) / trial.length;
}

function remembering<Result>(
  measure: (format: FixedFormat) => Promise<Result>,
): (format: FixedFormat) => Promise<Result> {
  const results = new Map<string, Result>();
  return async (format) => {
    const key = `${format.bits} ${format.fraction}`;
    const result = results.get(key) ?? (await measure(format));
    results.set(key, result);
    return result;
  };
}

async function search(job: Job, knobs: Knobs, pool: Pool, maxDrop: number): Promise<Found> {
  const { searchMode = 'dependent', budgetSchedule = 'linear', startBits = 8 } = job.settings;
  const isDependent = searchMode === 'dependent';
  const found: Found = { choices: new Map(), noises: new Map() };
  const simulationWith = (...trial: [Knob, FixedFormat][]): Simulation => {
    const inForce = new Map([...(isDependent ? found.choices : []), ...trial]);
    const { graph, activations } = knobs.simulationOf(inForce);
    return { graph: withoutSoftmax(graph), activations };
  };
  // A trial runs from its knob to the end, so the early ones take longest.
  const end = simulationWith().graph.nodes.length;
  const total = sum(knobs.all.map(({ position }) => end - position));
  const progress = new Progress('Searching', total, job.onProgress);

  async function choose(knob: Knob, budget: number): Promise<void> {
    const [panel, without] = [pool.drawPanel(), simulationWith()];
    const frontier = new Frontier(job.engine, without, panel.inputs);
    frontier.advanceTo(knob.position, without);
    const marginsWithout = panel.marginsOf(frontier.finish(without)[0]);
    const spent = panel.lossOf(marginsWithout);
    const marginsOf = remembering(async (format) => {
      await progress.advance(0, knob.phase);
      return panel.marginsOf(frontier.finish(simulationWith([knob, format]))[0]);
    });
    const lossOf = async (format: FixedFormat): Promise<number> =>
      panel.lossOf(await marginsOf(format));
    let format = formatFor(knob.peak, knob.pinnedBits ?? startBits);
    if (knob.pinnedBits === undefined) {
      const leastBits = knob.phase === 'activations' ? 2 : 1;
      const trials = { lossOf, budget, spent, worthABit: WORTH_A_BIT, leastBits };
      format = await narrowestFormat(format, trials);
      // More than 8 bits takes slow kernels, so only a tensor that cannot do without gets them.
      while (
        format.bits < MOST_BITS &&
        (await lossOf(format)) > Math.max(budget, spent + maxDrop / 2)
      )
        format = refined(format, 1);
    }
    found.choices.set(knob, format);
    found.noises.set(knob, noiseBetween(marginsWithout, await marginsOf(format)));
  }

  for (const phase of PHASES) {
    const ofPhase = knobs.all.filter((knob) => knob.phase === phase);
    for (const [index, knob] of ofPhase.entries()) {
      const share = budgetShare(phase, budgetSchedule, index + 1, ofPhase.length);
      await choose(knob, maxDrop * (isDependent ? share : INDEPENDENT_SHARE));
      await progress.advance(end - knob.position, phase);
    }
  }
  return found;
}

/** The paper's measure: the bits of all weights, biases and activations, over those at 8 each. */
function memoryShare(choices: Choices): number {
  const bits = sum([...choices].map(([{ elements }, format]) => elements * format.bits));
  return bits / sum([...choices.keys()].map(({ elements }) => 8 * elements));
}

async function knobsOf(job: Job, graph: FloatGraph, pool: number): Promise<Knobs> {
  const calibrationSamples = Math.min(job.settings.calibrationSamples ?? 512, pool);
  const calibration = { ...job, settings: { ...job.settings, calibrationSamples } };
  const statistics = await observe(calibration, graph);
  const points = new BinaryPoints(calibration, graph, statistics);
  return new Knobs(graph, points, statistics, new Widths(graph, job.settings));
}

async function run(job: Job): Promise<Outcome> {
  const { maxDrop = USUAL_MAX_DROP } = job;
  const graph = (job.settings.equalize ?? true) ? equalizeWeights(job.graph) : job.graph;
  const pool = choosePool(job, withoutSoftmax(graph));
  const knobs = await knobsOf(job, graph, pool.size);
  const found = await search(job, knobs, pool, maxDrop);

  const confirm = (): Promise<number> => job.measureDrop(knobs.planOf(found.choices), pool.size);
  const firstDrop = await confirm();
  let [drop, widenings] = [firstDrop, 0];
  while (drop > maxDrop && widenings < MOST_WIDENINGS && widen(found, maxDrop / drop)) {
    job.onProgress?.(
      `Other samples lose ${drop.toFixed(2)} points: widening the costliest tensors`,
    );
    [drop, widenings] = [await confirm(), widenings + 1];
  }
  return {
    plan: knobs.planOf(found.choices),
    samplesUsed: pool.size,
    findings: { memoryShare: memoryShare(found.choices), firstDrop, widenings },
  };
}

export const FIXED_POINT_SEARCH: Method = {
  name: 'fixed-point-search',
  settings: [
    'layers',
    'calibrationSamples',
    'equalize',
    'searchMode',
    'budgetSchedule',
    'startBits',
  ],
  rescales: ['pow2', 'dyadic'],
  run,
};
