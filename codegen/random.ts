/** Marsaglia's xorshift32. The firmware's self-test draws the same sequence on the device. */
export class Random {
  private state: number;

  constructor(seed: number) {
    // Spreads small seeds over all bits, and avoids the generator's fixed point at zero.
    this.state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  }

  nextWord(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return this.state >>> 0;
  }

  /** A whole number from `lowest` to `highest`, both included. */
  integer(lowest: number, highest: number): number {
    return lowest + Math.floor((this.nextWord() / 2 ** 32) * (highest - lowest + 1));
  }

  shuffled<T>(items: readonly T[]): T[] {
    const result = [...items];
    for (let last = result.length - 1; last > 0; last--) {
      const other = this.integer(0, last);
      [result[last], result[other]] = [result[other], result[last]];
    }
    return result;
  }
}
