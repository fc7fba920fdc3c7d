// One job of MREM: some steps of one module. Its state comes in and goes out, so any worker will do.
import { EdgeqError } from '../../../../codegen/errors.js';
import { breathe, type Task, type Tools } from '../../../workers/task.js';
import { OPTIMIZERS, rateShare } from '../../training/optimizers.js';
import { type Arrays, copyArrays, type TrainingState } from '../../training/state.js';

/** What crosses into a module for one batch, in the float model and in the quantized one. */
export interface Pair<Sample> {
  readonly sample: Sample;
  readonly exact: readonly Float32Array[];
  readonly rounded: readonly Float32Array[];
}

/** A module in float, and its quantized twin. */
export interface Apprentice<Sample> {
  readonly state: TrainingState;
  /** Runs each twin on its half of the pair. Learning adds to the parameters' gradients. */
  pass(pair: Pair<Sample>, isLearning: boolean): { loss: number; handed: Pair<Sample> };
}

export interface Schedule {
  readonly steps: number;
  readonly rate: number;
  /** The step from which the float model's inputs have no part in the quantized module's. */
  readonly weanedAt: number;
}

export interface Round<Module, Sample> {
  readonly module: Module;
  /** What its last round left. */
  readonly arrays?: Arrays;
  /** One for each step. */
  readonly pairs: readonly Pair<Sample>[];
  /** Without it, nothing learns. */
  readonly lesson?: Schedule & { readonly first: number };
  readonly handsOn: boolean;
}

export interface RoundResult<Sample> {
  readonly arrays?: Arrays;
  readonly handed: Pair<Sample>[];
  /** The mean over its steps. */
  readonly loss: number;
}

export type RoundTask<Module, Sample> = Task<Round<Module, Sample>, RoundResult<Sample>>;

/** λ. */
export function forcingAt(step: number, weanedAt: number): number {
  return step < weanedAt ? 1 - step / weanedAt : 0;
}

export function forced<Sample>(pair: Pair<Sample>, share: number): Pair<Sample> {
  if (share === 0) return pair;
  const rounded = pair.rounded.map((own, index) => {
    const [exact, mixed] = [pair.exact[index], new Float32Array(own.length)];
    for (let at = 0; at < own.length; at++) mixed[at] = share * exact[at] + (1 - share) * own[at];
    return mixed;
  });
  return { ...pair, rounded };
}

function checkLoss(loss: number, { rate }: Schedule): void {
  if (Number.isFinite(loss)) return;
  throw new EdgeqError(
    `training diverged: a module's loss is ${loss}`,
    `Try --learning-rate ${Number((rate / 10).toPrecision(2))}, or more bits.`,
  );
}

export function roundTask<Module, Sample>(
  name: string,
  open: (module: Module, tools: Tools) => Apprentice<Sample>,
): RoundTask<Module, Sample> {
  async function run(round: Round<Module, Sample>, tools: Tools): Promise<RoundResult<Sample>> {
    const { arrays, pairs, lesson, handsOn } = round;
    const apprentice = open(round.module, tools);
    const { state } = apprentice;
    const update = lesson && OPTIMIZERS.adamw.create(state, 0);
    if (arrays) copyArrays(arrays, state.arrays);
    const handed: Pair<Sample>[] = [];
    let total = 0;
    for (const [index, pair] of pairs.entries()) {
      const step = (lesson?.first ?? 0) + index;
      if (lesson) state.clearGradients();
      const input = forced(pair, forcingAt(step, lesson?.weanedAt ?? 0));
      const result = apprentice.pass(input, lesson !== undefined);
      if (lesson && update) {
        checkLoss(result.loss, lesson);
        const rate = lesson.rate * rateShare('linear', step, lesson.steps);
        for (const parameter of state.parameters) update(parameter, rate, step + 1);
      }
      if (handsOn) handed.push(result.handed);
      total += result.loss;
      await breathe();
    }
    return { arrays: lesson && state.arrays, handed, loss: total / pairs.length };
  }
  return { name, run };
}
