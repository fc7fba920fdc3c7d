import { indices } from '../numbers.js';

/**
 * The first channel of each group that a kernel computes together. Where the channels do not come
 * out even, the last group moves back and repeats some, so that no store needs a guard.
 */
export function groupStarts(channels: number, groupSize: number): number[] {
  const lastStart = Math.max(channels - groupSize, 0);
  return indices(Math.ceil(channels / groupSize)).map((group) =>
    Math.min(group * groupSize, lastStart),
  );
}

/** The members of the group at `start`. The last item stands in for any that do not exist. */
export function groupAt<T>(items: readonly T[], start: number, groupSize: number): T[] {
  return indices(groupSize).map((lane) => items[Math.min(start + lane, items.length - 1)]);
}

/** Two 16-bit values in one word. */
export function packHalves(low: number, high: number): number {
  return (high << 16) | (low & 0xffff);
}
