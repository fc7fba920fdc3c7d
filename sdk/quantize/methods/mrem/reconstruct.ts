// Bai et al., "Towards Efficient Post-training Quantization of Pre-trained Language Models" (2022).
// Trains modules one after another or side by side, whatever kind of network they are cut from.
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { Progress } from '../../../progress.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Job } from '../../job.js';
import type { MethodSettings, Setting } from '../../settings.js';
import type { Arrays } from '../../training/state.js';
import type { Pair, Round, RoundResult, RoundTask } from './round.js';

export const USUAL_MODULES = 4;
const USUAL_FORCING = 0.4;
/** t0: a module draws from so many of its predecessor's outputs. */
const QUEUE_LENGTH = 4;
/** A round's outputs reach the next module a round late, and each round ships a module's state. */
const ROUNDS = 24;
const ROUND_STEPS = { fewest: 8, most: 64 };
/** Passes that do not learn are split into this many jobs. */
const SHARDS = 4;

export const MREM_SETTINGS: readonly Setting[] = [
  ...(['epochs', 'steps', 'batchSize', 'learningRate'] as const),
  ...(['reconstruction', 'modules', 'teacherForcing', 'learnSteps'] as const),
];

export function checkOrder(settings: MethodSettings): void {
  const { reconstruction = 'parallel' } = settings;
  const when = `with --reconstruction ${reconstruction}`;
  if (reconstruction !== 'parallel') refuseIdle(settings, ['teacherForcing'], when);
  if (reconstruction === 'matrix') refuseIdle(settings, ['modules'], when);
}

export interface Chain<Module, Sample> {
  readonly task: RoundTask<Module, Sample>;
  readonly modules: readonly Module[];
  /** The work of a step of each, in any unit. */
  readonly costs: readonly number[];
  /** What the first module is given at a step. */
  pairAt(step: number): Pair<Sample>;
  /** How many batches the sequential order keeps between modules, and goes round in. */
  readonly heldBatches: number;
  readonly steps: number;
  readonly rate: number;
}

type RunRound<Module, Sample> = (round: Round<Module, Sample>) => Promise<RoundResult<Sample>>;
type Context = Pick<Job, 'workers' | 'settings' | 'seed' | 'onProgress'>;

/** Cuts a list into at most `count` runs of about equal cost. Gives where each run ends. */
export function cutEvenly(costs: readonly number[], count: number): number[] {
  const runs = Math.min(count, costs.length);
  const ends: number[] = [];
  for (let start = 0; ends.length < runs - 1; start = ends[ends.length - 1]) {
    const left = runs - ends.length;
    const fair = sum(costs.slice(start)) / left;
    const misses = indices(costs.length - start - left + 1).map((extra) =>
      Math.abs(sum(costs.slice(start, start + extra + 1)) - fair),
    );
    ends.push(start + 1 + misses.indexOf(Math.min(...misses)));
  }
  return [...ends, costs.length];
}

function roundsOf(steps: number): number[][] {
  const length = clamp(Math.ceil(steps / ROUNDS), ROUND_STEPS.fewest, ROUND_STEPS.most);
  return indices(Math.ceil(steps / length)).map((round) =>
    indices(Math.min(length, steps - round * length)).map((step) => round * length + step),
  );
}

/** At each step, one of the last few pairs that have come by then, with replacement. */
export function drawFromQueue<T>(arrivals: readonly T[], count: number, random: Random): T[] {
  return indices(count).map((step) => {
    const newest = Math.min(Math.max(step, QUEUE_LENGTH - 1), arrivals.length - 1);
    return arrivals[random.integer(Math.max(newest - QUEUE_LENGTH + 1, 0), newest)];
  });
}

class Reconstruction<Module, Sample> {
  readonly arrays: (Arrays | undefined)[];
  private readonly job: Context;
  private readonly chain: Chain<Module, Sample>;
  private readonly progress: Progress;

  constructor(job: Context, chain: Chain<Module, Sample>) {
    this.job = job;
    this.chain = chain;
    this.arrays = chain.modules.map(() => undefined);
    this.progress = new Progress('Training', chain.steps * sum(chain.costs), job.onProgress);
  }

  /** Each reads what the finished modules before it give. */
  async inSequence(): Promise<void> {
    const { task, modules, pairAt, steps, rate, heldBatches } = this.chain;
    const runAlone: RunRound<Module, Sample> = async (round) =>
      (await this.job.workers.run(task, [round]))[0];
    let held = indices(Math.min(heldBatches, steps)).map(pairAt);
    for (const index of indices(modules.length)) {
      for (const round of roundsOf(steps)) {
        const pairs = round.map((step) => (index === 0 ? pairAt(step) : held[step % held.length]));
        const lesson = { steps, rate, weanedAt: 0, first: round[0] };
        await this.learn(index, { pairs, lesson, handsOn: false }, runAlone);
      }
      if (index + 1 < modules.length) held = await this.passThrough(index, held);
    }
  }

  /**
   * Each learns from what its predecessor gave in the round before. Two rounds are under way at
   * once, so that no worker waits for the longest module.
   */
  async inParallel(): Promise<void> {
    const { task, modules, pairAt, steps, rate } = this.chain;
    const weanedAt = steps * (this.job.settings.teacherForcing ?? USUAL_FORCING);
    const [rounds, random] = [roundsOf(steps), new Random(this.job.seed)];
    const run: RunRound<Module, Sample> = (round) => this.job.workers.runAmongOthers(task, round);
    let handed: Promise<Pair<Sample>[]>[] = [];
    for (const index of indices(modules.length - 1)) {
      const inputs = index === 0 ? rounds[0].map(pairAt) : await handed[index - 1];
      handed.push(this.passThrough(index, inputs));
    }
    await Promise.all(handed);
    for (const round of rounds) {
      const [earlier, lesson] = [handed, { steps, rate, weanedAt, first: round[0] }];
      handed = modules.map(async (_, index) => {
        // Drawn before any waiting, so that timing cannot change the draws.
        const places = index > 0 && drawFromQueue(indices(rounds[0].length), round.length, random);
        const [arrivals] = await Promise.all([earlier[index - 1], earlier[index]]);
        const pairs = places ? places.map((place) => arrivals[place]) : round.map(pairAt);
        return this.learn(index, { pairs, lesson, handsOn: index + 1 < modules.length }, run);
      });
      // A failure here is thrown by the wait after the next round has begun.
      for (const pending of handed) pending.catch(() => {});
      await Promise.all(earlier);
    }
    await Promise.all(handed);
  }

  private async learn(
    index: number,
    round: Omit<Round<Module, Sample>, 'module'>,
    run: RunRound<Module, Sample>,
  ): Promise<Pair<Sample>[]> {
    const { modules, costs } = this.chain;
    const result = await run({ ...round, module: modules[index], arrays: this.arrays[index] });
    this.arrays[index] = result.arrays;
    const detail = `module ${index + 1} has a loss of ${result.loss.toPrecision(3)}`;
    await this.progress.advance(costs[index] * round.pairs.length, detail);
    return result.handed;
  }

  private async passThrough(index: number, all: readonly Pair<Sample>[]): Promise<Pair<Sample>[]> {
    const { task, modules } = this.chain;
    const size = Math.ceil(all.length / SHARDS);
    const shards = indices(Math.ceil(all.length / size)).map((shard) => ({
      ...{ module: modules[index], arrays: this.arrays[index], handsOn: true },
      pairs: all.slice(shard * size, (shard + 1) * size),
    }));
    return (await this.job.workers.run(task, shards)).flatMap(({ handed }) => handed);
  }
}

/** Gives each module's trained state. */
export async function reconstruct<Module, Sample>(
  job: Context,
  chain: Chain<Module, Sample>,
): Promise<Arrays[]> {
  const run = new Reconstruction(job, chain);
  const isParallel = (job.settings.reconstruction ?? 'parallel') === 'parallel';
  await (isParallel ? run.inParallel() : run.inSequence());
  return run.arrays.map((arrays) => arrays ?? new Map());
}
