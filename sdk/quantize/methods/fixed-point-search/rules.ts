// Goyal, Vanschoren, van Acht and Nijssen, "Fixed-point Quantization of Convolutional Neural
// Networks for Quantized Inference on Embedded Platforms" (2021).
import type { FixedFormat } from '../../fixed-point.js';
import type { MethodSettings } from '../../settings.js';

export type Phase = 'weights' | 'biases' | 'activations';
type Schedule = NonNullable<MethodSettings['budgetSchedule']>;

export const MOST_BITS = 16;

/** f(l) / f(L), for layer l of L. */
const SCHEDULES: Readonly<Record<Schedule, (layer: number, layers: number) => number>> = {
  constant: () => 1,
  log: (layer, layers) => (layers > 1 ? Math.log(layer) / Math.log(layers) : 1),
  linear: (layer, layers) => layer / layers,
  quadratic: (layer, layers) => (layer / layers) ** 2,
  exponential: (layer, layers) => 2 ** (layer - layers),
};

/** The share of the whole loss that may be spent by the time this layer, counted from 1, is done. */
export function budgetShare(
  phase: Phase,
  schedule: Schedule,
  layer: number,
  layers: number,
): number {
  if (phase === 'biases') return 1 / 2;
  const share = SCHEDULES[schedule](layer, layers) / 2;
  return phase === 'weights' ? share : 1 / 2 + share;
}

export function formatFor(peak: number, bits: number): FixedFormat {
  return { bits, fraction: bits - 1 - (peak > 0 ? Math.ceil(Math.log2(peak)) : 0) };
}

/** More bits over the same range, or fewer. */
export function refined({ bits, fraction }: FixedFormat, by: number): FixedFormat {
  return { bits: bits + by, fraction: fraction + by };
}

export interface Trials {
  lossOf(format: FixedFormat): Promise<number>;
  readonly budget: number;
  /** The loss with this tensor in float. */
  readonly spent: number;
  /** The gain in loss that is worth a wider neighbour. */
  readonly worthABit: number;
  readonly leastBits: number;
}

/** The best of the formats within one bit and one place. Ties go to fewer of each. */
async function bestNeighbour(
  centre: FixedFormat,
  mostBits: number,
  { lossOf, leastBits }: Trials,
): Promise<FixedFormat> {
  let [best, leastLoss] = [centre, Infinity];
  const widest = Math.min(centre.bits + 1, mostBits);
  for (let bits = Math.max(centre.bits - 1, leastBits); bits <= widest; bits++) {
    for (let fraction = centre.fraction - 1; fraction <= centre.fraction + 1; fraction++) {
      const loss = await lossOf({ bits, fraction });
      if (loss < leastLoss) [best, leastLoss] = [{ bits, fraction }, loss];
    }
  }
  return best;
}

/** Takes bits away while the budget holds. Each trial is costly, so it tries `stride` at a time. */
async function descend(
  start: FixedFormat,
  places: 0 | 1,
  stride: number,
  { lossOf, budget, leastBits }: Trials,
): Promise<FixedFormat> {
  let found = start;
  while (found.bits - stride >= leastBits) {
    const next = { bits: found.bits - stride, fraction: found.fraction - places * stride };
    if ((await lossOf(next)) > budget) break;
    found = next;
  }
  return found;
}

/** Coarsens the step, then clips the range, then looks around. It never passes the start's width. */
export async function narrowestFormat(start: FixedFormat, trials: Trials): Promise<FixedFormat> {
  const { lossOf, worthABit, spent } = trials;
  const coarsest = await descend(await descend(start, 1, 2, trials), 1, 1, trials);
  const found = await descend(coarsest, 0, 1, trials);
  const loss = await lossOf(found);
  // A wider format can win back no more than this tensor has cost.
  const mostBits = loss - spent > worthABit ? start.bits : found.bits;
  const neighbour = await bestNeighbour(found, mostBits, trials);
  const gain = loss - (await lossOf(neighbour));
  return gain > worthABit || neighbour.bits <= found.bits ? neighbour : found;
}
