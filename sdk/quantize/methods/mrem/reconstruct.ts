// Bai et al., "Towards Efficient Post-training Quantization of Pre-trained Language Models" (2022).
// Trains modules one after another or side by side, whatever kind of network they are cut from.
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import { Progress } from '../../../progress.js';
import { refuseIdle } from '../../idle-settings.js';
import type { Job } from '../../job.js';
import type { MethodSettings, Setting } from '../../settings.js';
import type { Arrays } from '../../training/state.js';
import type { Pair, Round, RoundTask, Schedule } from './round.js';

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
    const { modules, pairAt, steps, rate, heldBatches } = this.chain;
    let held = indices(Math.min(heldBatches, steps)).map(pairAt);
    for (const index of indices(modules.length)) {
      for (const round of roundsOf(steps)) {
        const pairs = round.map((step) => (index === 0 ? pairAt(step) : held[step % held.length]));
        await this.learn({ steps, rate, weanedAt: 0 }, round[0], new Map([[index, pairs]]), false);
      }
      if (index + 1 < modules.length) held = await this.passThrough(index, held);
    }
  }

  /** All advance in lock-step, each on what its predecessor gave in the round before. */
  async inParallel(): Promise<void> {
    const { modules, pairAt, steps, rate } = this.chain;
    const weanedAt = steps * (this.job.settings.teacherForcing ?? USUAL_FORCING);
    const [rounds, random] = [roundsOf(steps), new Random(this.job.seed)];
    let queues: Pair<Sample>[][] = [];
    for (const index of indices(modules.length - 1))
      queues.push(await this.passThrough(index, queues.at(-1) ?? rounds[0].map(pairAt)));
    for (const round of rounds) {
      const drawn = queues.map((queue) => drawFromQueue(queue, round.length, random));
      const inputs = new Map([round.map(pairAt), ...drawn].entries());
      const handed = await this.learn({ steps, rate, weanedAt }, round[0], inputs, true);
      queues = queues.map((_, index) => handed.get(index) ?? []);
    }
  }

  /** One round for each of the modules that have `inputs`. */
  private async learn(
    schedule: Schedule,
    first: number,
    inputs: ReadonlyMap<number, Pair<Sample>[]>,
    handsOn: boolean,
  ): Promise<Map<number, Pair<Sample>[]>> {
    const { task, modules, costs } = this.chain;
    // The longest go first, so that the workers finish together.
    const order = [...inputs].sort(([own], [other]) => costs[other] - costs[own]);
    const rounds = order.map(
      ([index, pairs]): Round<Module, Sample> => ({
        ...{ module: modules[index], arrays: this.arrays[index], pairs },
        lesson: { ...schedule, first },
        handsOn: handsOn && index + 1 < modules.length,
      }),
    );
    const results = await this.job.workers.run(task, rounds);
    order.forEach(([index], at) => {
      this.arrays[index] = results[at].arrays;
    });
    const work = sum(order.map(([index, pairs]) => costs[index] * pairs.length));
    const loss = sum(results.map((result) => result.loss));
    await this.progress.advance(work, `loss ${loss.toPrecision(3)}`);
    return new Map(order.map(([index], at) => [index, results[at].handed]));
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
