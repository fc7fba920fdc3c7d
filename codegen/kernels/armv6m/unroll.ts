import { indices } from '../../numbers.js';

/** The longest round, up to `limit`, in which a loop of `count` steps comes out even. */
export function largestDivisor(count: number, limit: number): number {
  return indices(limit + 1).findLast((divisor) => count % divisor === 0) ?? 1;
}
