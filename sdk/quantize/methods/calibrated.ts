// minmax, percentile and mse, which differ in where they clip, and auto, which tries them all.
import { depthOf } from '../../float/graph.js';
import { calibrationCount } from '../batches.js';
import { findChannelLinks } from '../channel-links.js';
import { equalizeActivations } from '../equalize.js';
import type { Job, Method, Outcome } from '../job.js';
import { CALIBRATORS, type Calibrator, calibrate } from '../observe/calibrate.js';
import { observe } from '../observe/statistics.js';
import type { Plan } from '../plan.js';
import { RESCALES, type Setting } from '../settings.js';
import { type Simulation, scoreErrors, simulationOf } from '../simulate.js';
import { LONGEST_ROW, roundCompensating } from '../weights/compensate.js';
import { type FilterSite, filterOf, fitGrid, roundPlainly } from '../weights/grids.js';
import { type RoundFilter, roundFilters, walkFilters } from '../weights/walk.js';
import { WIDTH_SETTINGS } from '../widths.js';

const TRIAL_SAMPLES = 192;

/** The switches of the rounding that goes layer by layer, on samples. */
export const WALK_SETTINGS: readonly Setting[] = ['biasCorrection', 'compensation'];
export const CALIBRATED_SETTINGS: readonly Setting[] = [
  ...WIDTH_SETTINGS,
  'equalize',
  ...WALK_SETTINGS,
];

interface Candidate extends Simulation {
  readonly calibrator: Calibrator;
  readonly isEqualized: boolean;
}

/** A scale for each row. `clips` lets narrow rows give up their largest weights. */
function roundPerChannel(job: Job, clips: boolean): RoundFilter {
  return (site, inputs) => {
    const { node, bits } = site;
    const mayClip = clips || bits === 1;
    const compensates = (job.settings.compensation ?? bits < 8) && depthOf(node) <= LONGEST_ROW;
    if (!compensates || !inputs) return roundPlainly(site, mayClip);
    const rows = roundCompensating(job.engine, node, inputs, (row, channel) =>
      fitGrid(site, channel, row, mayClip),
    );
    const [codes, grids] = [rows.map((row) => row.codes), rows.map((row) => row.grid)];
    return filterOf(node, bits, codes, grids);
  };
}

async function candidatesOf(job: Job, calibrators: readonly Calibrator[]): Promise<Candidate[]> {
  const statistics = await observe(job, job.graph);
  const { equalize } = job.settings;
  const choices = findChannelLinks(job.graph).length > 0 ? [false, true] : [false];
  const candidates: Candidate[] = [];
  for (const isEqualized of equalize === undefined ? choices : [equalize]) {
    const graph = isEqualized ? equalizeActivations(job.graph, statistics) : job.graph;
    const own = isEqualized ? await observe(job, graph) : statistics;
    const simulations = await calibrate(job, graph, own, calibrators);
    candidates.push(
      ...simulations.map((it, index) => ({ ...it, calibrator: calibrators[index], isEqualized })),
    );
  }
  return candidates;
}

/** The one whose outputs, with plainly rounded weights, are nearest to the float model's. */
function nearestToFloat(job: Job, candidates: readonly Candidate[], round: RoundFilter): Candidate {
  if (candidates.length === 1) return candidates[0];
  const rounded = candidates.map((it) => simulationOf(roundFilters(job, it, round)));
  const errors = scoreErrors(job, Math.min(calibrationCount(job), TRIAL_SAMPLES), rounded);
  return candidates[errors.indexOf(Math.min(...errors))];
}

/** The activations' formats, for which the weights are yet to be rounded. */
export interface Calibration extends Pick<Outcome, 'findings'> {
  readonly start: Simulation;
  /** `bitsOf` overrules the widths that the settings give. */
  round(bitsOf?: (site: FilterSite) => number): Promise<Plan>;
}

/** By default it is that of `auto`, which other methods start from. */
export async function calibrationOf(
  job: Job,
  calibrators: readonly Calibrator[] = CALIBRATORS,
): Promise<Calibration> {
  const round = roundPerChannel(job, calibrators.includes('mse'));
  const candidates = await candidatesOf(job, calibrators);
  const { calibrator, isEqualized, ...start } = nearestToFloat(job, candidates, round);
  return {
    start,
    findings: { calibrator, equalize: isEqualized },
    round(bitsOf = ({ bits }) => bits): Promise<Plan> {
      const own: RoundFilter = (site, inputs) => round({ ...site, bits: bitsOf(site) }, inputs);
      return walkFilters(job, start, own, job.settings.biasCorrection ?? true);
    },
  };
}

async function run(job: Job, calibrators: readonly Calibrator[]): Promise<Outcome> {
  const { round, findings } = await calibrationOf(job, calibrators);
  return { plan: await round(), samplesUsed: calibrationCount(job), findings };
}

function calibratedMethod(name: string, calibrators: readonly Calibrator[]): Method {
  const own: Setting[] = calibrators.includes('percentile') ? ['percentile'] : [];
  return {
    name,
    settings: [...CALIBRATED_SETTINGS, ...own],
    rescales: RESCALES,
    run: (job) => run(job, calibrators),
  };
}

export const CALIBRATED_METHODS: readonly Method[] = [
  calibratedMethod('auto', CALIBRATORS),
  ...CALIBRATORS.map((name) => calibratedMethod(name, [name])),
];
