// Runs of steps that can be computed, and sent to a worker, without the rest of their network.
import type { Network, Step } from './network.js';

export interface Part {
  /** Stand for all that earlier steps hand on, whether this part reads it or a later one. */
  readonly given: readonly Step[];
  readonly steps: readonly Step[];
  /** What later steps read, in the order of the next part's `given`. */
  readonly handed: readonly Step[];
}

function standInFor({ name, side, width }: Step): Step {
  return { op: 'given', name, side, width, inputs: [] };
}

/** The step without the steps before it. */
export function detached<S extends Step>(step: S): S {
  return { ...step, inputs: step.inputs.map(standInFor) };
}

function crossing({ steps }: Network, place: number): Step[] {
  const read = new Set(steps.slice(place).flatMap(({ inputs }) => inputs));
  return steps.slice(0, place).filter((step) => read.has(step));
}

function partOf(network: Network, start: number, end: number): Part {
  const twins = new Map(crossing(network, start).map((step) => [step, standInFor(step)]));
  const given = [...twins.values()];
  const twinOf = (step: Step): Step => twins.get(step) ?? step;
  const steps = network.steps.slice(start, end).map((step) => {
    twins.set(step, { ...step, inputs: step.inputs.map(twinOf) });
    return twinOf(step);
  });
  return { given, steps, handed: crossing(network, end).map(twinOf) };
}

/** Each part stops before the step at its entry of `ends`. */
export function cutAt(network: Network, ends: readonly number[]): Part[] {
  return ends.map((end, index) => partOf(network, ends[index - 1] ?? 0, end));
}

/** The last step of each block. */
export function blockOutputs({ steps }: Pick<Network, 'steps'>): Step[] {
  return steps.filter(({ block }, at) => block !== undefined && steps[at + 1]?.block !== block);
}

/** The place after each of `lasts`. The final part also takes all that follows it. */
export function endsAfter({ steps }: Network, lasts: readonly Step[]): number[] {
  return [...lasts.slice(0, -1).map((step) => steps.indexOf(step) + 1), steps.length];
}
