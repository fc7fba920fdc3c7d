// Zhou, Yao, Guo, Xu and Chen, "Incremental Network Quantization" (2017).
import { clamp, indices, sum } from '../../../codegen/numbers.js';
import { Random } from '../../../codegen/random.js';
import type { Value } from '../../autograd/tape.js';
import { effortForBits, rateForBits, trainedMethod } from '../training/fine-tune.js';
import { type LayerParts, splitRows } from '../training/layers.js';
import type { Integers, Lesson, Pass, WeightQuantizer, Workshop } from '../training/recipe.js';
import type { Parameter, TrainingState } from '../training/state.js';
import { peakOf } from '../weights/grids.js';
import { networkWith } from './lsq.js';

/** The share of each layer that is frozen after each stage, by bits. */
const STAGES: Readonly<Record<number, readonly number[]>> = {
  2: [0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 1],
  3: [0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 1],
  4: [0.3, 0.5, 0.8, 0.9, 0.95, 1],
  5: [0.5, 0.75, 0.875, 1],
};
/** At 5 bits the largest would be 128 times the smallest, which int8 cannot hold. */
const MOST_POWERS = 7;

export interface Exponents {
  readonly lowest: number;
  readonly highest: number;
}

export function exponentsFor(peak: number, bits: number): Exponents {
  const highest = Math.floor(Math.log2((4 * peak) / 3));
  return { lowest: highest + 1 - 2 ** (bits - 2), highest };
}

/** Ties go to the larger magnitude. */
export function nearestPower(weight: number, { lowest, highest }: Exponents): number {
  const size = Math.abs(weight);
  if (size < 2 ** (lowest - 1)) return 0;
  return Math.sign(weight) * 2 ** clamp(Math.floor(Math.log2((4 * size) / 3)), lowest, highest);
}

/** Batch norm leaves each row's size free, so it is chosen to suit the layer's levels. */
function unitOf(row: Float32Array, exponents: Exponents): number {
  const whole = (peakOf(row) || 1) / 2 ** exponents.highest;
  const units = indices(16).map((shrinkage) => Math.fround(whole * 2 ** (-shrinkage / 8)));
  const errors = units.map((unit) =>
    sum(row.map((it) => (unit * nearestPower(it / unit, exponents) - it) ** 2)),
  );
  return units[errors.indexOf(Math.min(...errors))];
}

/** The weights themselves are rounded and frozen, so the forward pass has nothing to do. */
export class PowersOfTwo implements WeightQuantizer {
  private readonly weights: Parameter;
  private readonly frozen: Float32Array;
  private readonly depth: number;
  private readonly exponents: Exponents;
  private readonly units: readonly number[];

  constructor(state: TrainingState, { name, bits, normalisation }: LayerParts) {
    const { weights, depth } = normalisation;
    const { lowest, highest } = exponentsFor(1, bits);
    this.weights = weights;
    this.depth = depth;
    this.frozen = state.zeros(`${name}.frozen`, weights.values.length);
    this.exponents = { lowest: 0, highest: Math.min(highest - lowest, MOST_POWERS - 1) };
    this.units = indices(weights.values.length / depth).map((row) =>
      unitOf(weights.values.subarray(row * depth, (row + 1) * depth), this.exponents),
    );
    weights.frozen = this.frozen;
  }

  apply(_: Pass, weights: Value): Value {
    return weights;
  }

  /** Takes the largest of the weights that are still free, or with `random` any of them. */
  freeze(share: number, random?: Random): void {
    const { frozen } = this;
    const free = indices(frozen.length).filter((index) => !frozen[index]);
    const sizes = frozen.map((_, index) => Math.abs(this.inUnits(index)));
    const order =
      random?.shuffled(free) ?? free.sort((first, second) => sizes[second] - sizes[first]);
    const more = Math.round(share * frozen.length) - (frozen.length - free.length);
    for (const index of order.slice(0, Math.max(more, 0))) {
      this.weights.values[index] = this.codeAt(index) * this.units[Math.floor(index / this.depth)];
      frozen[index] = 1;
    }
  }

  integers(): Integers {
    const codes = Int16Array.from(this.frozen, (_, index) => this.codeAt(index));
    const bits = Math.ceil(Math.log2(2 * this.exponents.highest + 3));
    return { bits, rows: splitRows(codes, this.depth), scales: this.units };
  }

  private inUnits(index: number): number {
    return this.weights.values[index] / this.units[Math.floor(index / this.depth)];
  }

  private codeAt(index: number): number {
    return nearestPower(this.inUnits(index), this.exponents);
  }
}

async function prepare(workshop: Workshop): Promise<Lesson> {
  const { settings, seed } = workshop.job;
  const quantizers: PowersOfTwo[] = [];
  const network = await networkWith(workshop, (parts) => {
    if (!STAGES[parts.bits]) return undefined;
    quantizers.push(new PowersOfTwo(workshop.state, parts));
    return quantizers.at(-1);
  });
  const shares = STAGES[settings.weightBits ?? 5];
  const begin = (stage: number): void => {
    const random = settings.partition === 'random' ? new Random(seed + 997 * stage) : undefined;
    for (const quantizer of quantizers) quantizer.freeze(shares[stage], random);
  };
  return { network, stages: { count: shares.length, begin } };
}

export const INQ = trainedMethod(
  {
    name: 'inq',
    weightBits: 5,
    activationBits: 8,
    weightRange: [2, 5],
    learningRate: rateForBits,
    effort: effortForBits,
    prepare,
  },
  ['partition'],
);
