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
import { choosePanel, type Panel } from './panel.js';
import { budgetShare, formatFor, narrowestFormat, type Phase, refined } from './rules.js';

export const USUAL_MAX_DROP = 1;
const PHASES: readonly Phase[] = ['weights', 'biases', 'activations'];
/** In points. The paper gives no value, and this one reproduces its two examples. */
const WORTH_A_BIT = 0.1;
/** The paper's independent search gives each tensor this share of the whole loss. */
const INDEPENDENT_SHARE = 0.3;
const MOST_BITS = 16;
const MOST_WIDENINGS = 12;

interface Found {
  readonly choices: Map<Knob, FixedFormat>;
  /** The loss that each choice added. */
  readonly costs: Map<Knob, number>;
}

function remembering(
  lossOf: (format: FixedFormat) => Promise<number>,
): (format: FixedFormat) => Promise<number> {
  const losses = new Map<string, number>();
  return async (format) => {
    const key = `${format.bits} ${format.fraction}`;
    const loss = losses.get(key) ?? (await lossOf(format));
    losses.set(key, loss);
    return loss;
  };
}

async function search(job: Job, knobs: Knobs, panel: Panel, maxDrop: number): Promise<Found> {
  const { searchMode = 'dependent', budgetSchedule = 'linear', startBits = 8 } = job.settings;
  const isDependent = searchMode === 'dependent';
  const found: Found = { choices: new Map(), costs: new Map() };
  const simulationWith = (...trial: [Knob, FixedFormat][]): Simulation => {
    const inForce = new Map([...(isDependent ? found.choices : []), ...trial]);
    const { graph, activations } = knobs.simulationOf(inForce);
    return { graph: withoutSoftmax(graph), activations };
  };
  // A trial runs from its knob to the end, so the early ones take longest.
  const end = simulationWith().graph.nodes.length;
  const total = sum(knobs.all.map(({ position }) => end - position));
  const progress = new Progress('Searching', total, job.onProgress);
  let spent = 0;

  async function choose(knob: Knob, frontier: Frontier, budget: number): Promise<void> {
    const lossOf = remembering(async (format) => {
      await progress.advance(0, knob.phase);
      return panel.lossOf(frontier.finish(simulationWith([knob, format]))[0]);
    });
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
    const loss = await lossOf(format);
    found.choices.set(knob, format);
    found.costs.set(knob, loss - spent);
    if (isDependent) spent = loss;
  }

  for (const phase of PHASES) {
    const ofPhase = knobs.all.filter((knob) => knob.phase === phase);
    const frontier = new Frontier(job.engine, simulationWith(), panel.inputs);
    for (const [index, knob] of ofPhase.entries()) {
      frontier.advanceTo(knob.position, simulationWith());
      const share = budgetShare(phase, budgetSchedule, index + 1, ofPhase.length);
      await choose(knob, frontier, maxDrop * (isDependent ? share : INDEPENDENT_SHARE));
      await progress.advance(end - knob.position, phase);
    }
  }
  return found;
}

/** Gives one more bit to the third of the tensors that cost the most. Gives false if none can take it. */
function widen({ choices, costs }: Found): boolean {
  const costOf = (knob: Knob): number => costs.get(knob) ?? 0;
  const below = (most: number): [Knob, FixedFormat][] =>
    [...choices].filter(([knob, { bits }]) => knob.pinnedBits === undefined && bits < most);
  const open = below(8).length > 0 ? below(8) : below(MOST_BITS);
  const worst = open.sort(([first], [second]) => costOf(second) - costOf(first));
  for (const [knob, format] of worst.slice(0, Math.ceil(choices.size / 3))) {
    // A finer step is no help to a tensor that loses by being clipped.
    const isClipped = format.fraction > formatFor(knob.peak, format.bits).fraction;
    choices.set(knob, isClipped ? { ...format, bits: format.bits + 1 } : refined(format, 1));
    costs.set(knob, costOf(knob) / 4);
  }
  return open.length > 0;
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
  const panel = choosePanel(job, withoutSoftmax(graph));
  const knobs = await knobsOf(job, graph, panel.pool);
  const found = await search(job, knobs, panel, maxDrop);

  const confirm = (): Promise<number> => job.measureDrop(knobs.planOf(found.choices), panel.pool);
  const firstDrop = await confirm();
  let [drop, widenings] = [firstDrop, 0];
  while (drop > maxDrop && widenings < MOST_WIDENINGS && widen(found)) {
    job.onProgress?.(
      `Other samples lose ${drop.toFixed(2)} points: widening the costliest tensors`,
    );
    [drop, widenings] = [await confirm(), widenings + 1];
  }
  return {
    plan: knobs.planOf(found.choices),
    samplesUsed: panel.pool,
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
