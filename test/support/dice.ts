import {
  allocate,
  type ElementType,
  type TensorData,
  TYPE_RANGES,
} from '../../codegen/ir/tensor.js';
import { Random } from '../../codegen/random.js';

/** Seeded choices for building test cases. */
export class Dice extends Random {
  private readonly decks = new Map<string, number[]>();

  real(lowest: number, highest: number): number {
    return lowest + (this.nextWord() / 2 ** 32) * (highest - lowest);
  }

  chance(probability: number): boolean {
    return this.real(0, 1) < probability;
  }

  pick<T>(options: readonly T[]): T {
    return options[this.integer(0, options.length - 1)];
  }

  /** Like `pick`, but each option comes up once under `deckName` before any comes up again. */
  deal<T>(deckName: string, options: readonly T[]): T {
    const deck = this.decks.get(deckName) ?? [];
    if (deck.length === 0) deck.push(...options.keys());
    this.decks.set(deckName, deck);
    const [position] = deck.splice(this.integer(0, deck.length - 1), 1);
    return options[position];
  }

  /** Spread evenly over the type's codes. */
  codes(type: ElementType, count: number): TensorData {
    const { lowest, highest } = TYPE_RANGES[type];
    return allocate(type, count).map(() => this.integer(lowest, highest));
  }
}
