// Goyal, Vanschoren, van Acht and Nijssen, "Fixed-point Quantization of Convolutional Neural
// Networks for Quantized Inference on Embedded Platforms" (2021).
import type { FixedFormat } from '../../fixed-point.js';
import type { MethodSettings } from '../../settings.js';

export type Phase = 'weights' | 'biases' | 'activations';
type Schedule = NonNullable<MethodSettings['budgetSchedule']>;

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

/** Coarsens the step, then clips the range, while the budget holds. It never passes the start's width. */
export async function narrowestFormat(start: FixedFormat, trials: Trials): Promise<FixedFormat> {
  const { lossOf, budget, worthABit, leastBits } = trials;
  let found = start;
  for (const places of [1, 0]) {
    while (found.bits > leastBits) {
      const next = { bits: found.bits - 1, fraction: found.fraction - places };
      if ((await lossOf(next)) > budget) break;
      found = next;
    }
  }
  const neighbour = await bestNeighbour(found, start.bits, trials);
  const gain = (await lossOf(found)) - (await lossOf(neighbour));
  return gain > worthABit || neighbour.bits <= found.bits ? neighbour : found;
}
