// minmax, percentile and mse, which differ in where they clip, and auto, which tries them all.
import { indices } from '../../../codegen/numbers.js';
import { depthOf, rowsOf } from '../../float/graph.js';
import { withoutSoftmax } from '../../float/scores.js';
import { calibrationCount, heldSamples } from '../batches.js';
import { findChannelLinks } from '../channel-links.js';
import { equalizeActivations } from '../equalize.js';
import type { Job, Method, Outcome } from '../job.js';
import { CALIBRATORS, type Calibrator, calibrate } from '../observe/calibrate.js';
import { observe } from '../observe/statistics.js';
import { RESCALES, type Setting } from '../settings.js';
import { exactly, relativeError, type Simulation, simulate, simulationOf } from '../simulate.js';
import { LONGEST_ROW, roundCompensating } from '../weights/compensate.js';
import { filterOf, fitGrid, type RowGrid, roundRow } from '../weights/grids.js';
import { type RoundFilter, roundFilters, walkFilters } from '../weights/walk.js';
import { WIDTH_SETTINGS } from '../widths.js';

const TRIAL_SAMPLES = 192;

interface Candidate extends Simulation {
  readonly calibrator: Calibrator;
  readonly isEqualized: boolean;
}

/** A scale for each row. `clips` lets narrow rows give up their largest weights. */
function roundPerChannel(job: Job, clips: boolean): RoundFilter {
  return (site, inputs) => {
    const { node, bits } = site;
    const gridOf = (row: Float32Array, channel: number): RowGrid =>
      fitGrid(site, channel, row, clips || bits === 1);
    const compensates = (job.settings.compensation ?? bits < 8) && depthOf(node) <= LONGEST_ROW;
    const rows =
      compensates && inputs
        ? roundCompensating(job.engine, node, inputs, gridOf)
        : rowsOf(node).map((row, channel) => {
            const grid = gridOf(row, channel);
            return { grid, codes: roundRow(row, grid) };
          });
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
  const count = heldSamples(job.graph, Math.min(calibrationCount(job), TRIAL_SAMPLES));
  const { inputs } = job.data.read(indices(count));
  const scoresOf = ({ graph, activations }: Simulation): Float32Array[] =>
    simulate(job.engine, { graph: withoutSoftmax(graph), activations }, inputs);
  const expected = scoresOf(exactly(job.graph));
  const errors = candidates.map((candidate) => {
    const actual = scoresOf(simulationOf(roundFilters(job, candidate, round)));
    return relativeError(job.engine, expected, actual);
  });
  return candidates[errors.indexOf(Math.min(...errors))];
}

async function run(job: Job, calibrators: readonly Calibrator[]): Promise<Outcome> {
  const round = roundPerChannel(job, calibrators.includes('mse'));
  const best = nearestToFloat(job, await candidatesOf(job, calibrators), round);
  return {
    plan: await walkFilters(job, best, round, job.settings.biasCorrection ?? true),
    samplesUsed: calibrationCount(job),
    findings: { calibrator: best.calibrator, equalize: best.isEqualized },
  };
}

function calibratedMethod(name: string, calibrators: readonly Calibrator[]): Method {
  const own: Setting[] = calibrators.includes('percentile') ? ['percentile'] : [];
  return {
    name,
    settings: [...WIDTH_SETTINGS, 'equalize', 'biasCorrection', 'compensation', ...own],
    rescales: RESCALES,
    run: (job) => run(job, calibrators),
  };
}

export const CALIBRATED_METHODS: readonly Method[] = [
  calibratedMethod('auto', CALIBRATORS),
  ...CALIBRATORS.map((name) => calibratedMethod(name, [name])),
];
