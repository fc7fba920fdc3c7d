// Texts side by side, without padding.
import { largest, sum } from '../../codegen/numbers.js';
import type { Network, Side } from './network.js';

/** No step of a batch has more values than this, unless one text alone needs them. */
const MOST_VALUES = 2 ** 25;
const MOST_TOKENS = 1024;

/** A text as tokens. A side that the model lacks is empty. */
export interface Example {
  readonly source: readonly number[];
  readonly target: readonly number[];
  readonly label?: number;
  /** The translation that people wrote. */
  readonly reference?: string;
}

/** Where each text's rows lie. */
export interface Spans {
  readonly starts: readonly number[];
  readonly lengths: readonly number[];
}

export interface Rows extends Spans {
  readonly tokens: readonly number[];
  readonly positions: readonly number[];
}

export type Batch = Readonly<Record<Side, Rows>>;

export function rowsOf(texts: readonly (readonly number[])[], firstPosition = 0): Rows {
  let end = 0;
  const ends = texts.map(({ length }) => {
    end += length;
    return end;
  });
  return {
    starts: [0, ...ends.slice(0, -1)],
    lengths: texts.map(({ length }) => length),
    tokens: texts.flat(),
    positions: texts.flatMap((text) => text.map((_, index) => firstPosition + index)),
  };
}

export function batchOf(examples: readonly Example[]): Batch {
  return {
    source: rowsOf(examples.map(({ source }) => source)),
    target: rowsOf(examples.map(({ target }) => target)),
    summary: rowsOf(examples.map(() => [0])),
  };
}

export function tokenCount(examples: readonly Example[]): number {
  return sum(examples.map(({ source, target }) => source.length + target.length));
}

/** How many examples from `start` on make up so many tokens. It is at least one, if there is one. */
export function countWithin(examples: readonly Example[], tokens: number, start = 0): number {
  let [end, total] = [start, 0];
  for (; end < examples.length; end++) {
    total += tokenCount([examples[end]]);
    if (total > tokens && end > start) break;
  }
  return end - start;
}

export function splitIntoBatches(network: Network, examples: readonly Example[]): Example[][] {
  const widest = largest(network.steps.map(({ width }) => width));
  const tokens = Math.min(MOST_TOKENS, MOST_VALUES / widest);
  const batches: Example[][] = [];
  for (let start = 0; start < examples.length; start += batches[batches.length - 1].length)
    batches.push(examples.slice(start, start + countWithin(examples, tokens, start)));
  return batches;
}
