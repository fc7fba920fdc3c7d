// The order in which a tuned dense layer takes its rows, and what it needs to know of each.
import { indices } from '../../numbers.js';
import type { Forms, RowForm } from './forms.js';

/** `EQT_PAIRS_AT_ONCE`. */
const PAIRS_AT_ONCE = 16;
/** `EQ_LOOKS_UP`. */
const LOOKS_UP = 8;
/** The loops take no signs, so a table's weights are stored this much too high. */
const TABLE_RAISE = 128;

export interface Pair {
  /** Two, or a last, odd one. */
  readonly channels: readonly number[];
  readonly bits: number;
  readonly looksUp: boolean;
}

export function loopOf({ bits, looksUp }: Pair): number {
  return looksUp ? bits + LOOKS_UP : bits;
}

/** The loops always take two rows, so an odd one is stored twice. */
export function storedChannels({ channels }: Pair): number[] {
  return [channels[0], channels[channels.length - 1]];
}

/** Grids, then tables. Each go from narrow to wide, so that few rows are widened for a partner. */
export function pairRows({ rows }: Forms): Pair[] {
  const sorted = indices(rows.length).sort((a, b) => rows[a].bits - rows[b].bits);
  return [false, true].flatMap((looksUp) => {
    const alike = sorted.filter((channel) => Boolean(rows[channel].table) === looksUp);
    return indices(Math.ceil(alike.length / 2)).map((pair) => {
      const channels = alike.slice(2 * pair, 2 * pair + 2);
      return { channels, bits: rows[channels[channels.length - 1]].bits, looksUp };
    });
  });
}

/** For each call of a loop: its number, and how many rows it takes. */
export function planRuns(pairs: readonly Pair[]): Uint8Array {
  const runs: { loop: number; rows: number }[] = [];
  for (const pair of pairs) {
    const loop = loopOf(pair);
    const last = runs.at(-1);
    if (last?.loop === loop && last.rows < 2 * PAIRS_AT_ONCE) last.rows += pair.channels.length;
    else runs.push({ loop, rows: pair.channels.length });
  }
  return Uint8Array.from(runs.flatMap(({ loop, rows }) => [loop, rows]));
}

function formWord({ table, offset, shift }: RowForm): number {
  return ((table ? -TABLE_RAISE : offset) << 24) | shift;
}

/** A word for each row, or a single one where all are alike and in order. */
export function describeRows({ rows }: Forms, pairs: readonly Pair[]): Int32Array {
  const channels = pairs.flatMap((pair) => pair.channels);
  const first = formWord(rows[0]);
  const areAlike = channels.every(
    (channel, place) => channel === place && formWord(rows[channel]) === first,
  );
  if (areAlike) return Int32Array.of(first);
  return Int32Array.from(channels, (channel) => formWord(rows[channel]) | (channel << 4));
}

/** The tables in the order of their rows, `step` apart. One that all share is stored once. */
export function packTables(
  { rows }: Forms,
  pairs: readonly Pair[],
): { tables: Uint8Array; step: number } {
  const all = pairs.flatMap(storedChannels).flatMap((channel) => {
    const { table } = rows[channel];
    return table ? [table] : [];
  });
  if (all.length === 0) return { tables: new Uint8Array(), step: 0 };
  const isShared = all.every((table) => table === all[0]);
  const stored = isShared ? [all[0]] : all;
  const step = isShared ? 0 : all.reduce((most, { length }) => Math.max(most, length), 0);
  // The codes that a loop reads past a row's end can have any value.
  const reach = 2 ** pairs[pairs.length - 1].bits;
  const tables = new Uint8Array((stored.length - 1) * step + reach);
  stored.forEach((table, row) => {
    const raised = table.map((weight) => weight + TABLE_RAISE);
    tables.set(raised, row * step);
  });
  return { tables, step };
}
