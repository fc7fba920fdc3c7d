// The one interface behind which work is shared out. docs/workers.md has the rules.
import type { Tape } from '../autograd/tape.js';
import type { FloatEngine } from '../float/engine.js';

/** What a worker lends to the job at hand. */
export interface Tools {
  readonly engine: FloatEngine;
  readonly tape: Tape;
}

/**
 * A kind of job. Its input and output are plain data: objects, lists, maps and typed arrays. It
 * leaves its input as it was, and its output depends on nothing else, so a job can be run again.
 */
export interface Task<Input, Output> {
  readonly name: string;
  /** A long one awaits `breathe` now and then. */
  run(input: Input, tools: Tools): Output | Promise<Output>;
}

/** Any task, for a list of them. */
export type SomeTask = Task<never, unknown>;

export interface Workers {
  /** Runs a job for each input, and gives their outputs in the same order. Calls may overlap. */
  run<Input, Output>(
    task: Task<Input, Output>,
    inputs: readonly Input[],
    onDone?: () => unknown,
  ): Promise<Output[]>;
  /** One job of several that the caller keeps under way, so it is not given all the cores. */
  runAmongOthers<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output>;
  close(): Promise<void>;
}

/** Gives the event loop a turn, without which an interrupt would go unheard. */
export function breathe(): Promise<void> {
  return new Promise(setImmediate);
}
