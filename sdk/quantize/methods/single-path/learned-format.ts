import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import type { MiniFloat, Value } from '../../../autograd/tape.js';
import type { Staircase } from '../../../float/graph.js';
import { type ActivationFormat, formatOfCodes } from '../../formats.js';
import type { ActivationQuantizer, Pass } from '../../training/recipe.js';
import type { Parameter, TrainingState } from '../../training/state.js';
import { peakOf } from '../../weights/grids.js';
import {
  magnitudesOf,
  miniFloatOf,
  probesAround,
  slopesFrom,
  type Triple,
  truncated,
  unitOf,
} from './formats.js';

/** The widest exponent and mantissa whose values, as integers, fit int8. Formats start here. */
export const WIDEST = [2, 3] as const;
/** A width has to cross several whole numbers in a few hundred steps. */
const PACE = 50;
/** Rounds to 0, and is not so far below a half that it cannot come back. */
const NARROWEST = 0.4;

/** A tensor's format. Its parameters are the logarithms of the two widths, and the scale. */
export class LearnedFormat implements ActivationQuantizer {
  readonly elements: number;
  private readonly numbers: Parameter;
  private readonly frozen: Float32Array;
  private readonly hasZero: boolean;

  /** With `hasZero`, for a tensor that is never negative, a zero takes the place of the sign. */
  constructor(
    state: TrainingState,
    name: string,
    values: Float32Array,
    elements: number,
    hasZero: boolean,
  ) {
    this.elements = elements;
    this.hasZero = hasZero;
    const some = values.filter((_, index) => index % Math.ceil(values.length / 4099) === 0);
    const scales = indices(7).map((lower) => Math.ceil(Math.log2(peakOf(values) || 1)) - lower);
    const errors = scales.map((scale) => {
      const format = miniFloatOf([...WIDEST, scale], hasZero);
      return sum(some.map((value) => (truncated(value, format) - value) ** 2));
    });
    const first = [...WIDEST.map(Math.log), scales[errors.indexOf(Math.min(...errors))]];
    this.numbers = state.parameter(`${name}.format`, 'quantizer', first, PACE);
    this.frozen = state.zeros(`${name}.frozen`, first.length);
    this.numbers.frozen = this.frozen;
  }

  get widths(): number[] {
    return WIDEST.map((_, index) => Math.exp(this.numbers.values[index]));
  }

  get triple(): Triple {
    const [exponent, mantissa] = this.widths.map(Math.round);
    return [exponent, mantissa, Math.round(this.numbers.values[2])];
  }

  get bits(): number {
    return 1 + this.triple[0] + this.triple[1];
  }

  get miniFloat(): MiniFloat {
    return miniFloatOf(this.triple, this.hasZero);
  }

  apply({ tape, mode }: Pass, x: Value): Value {
    if (mode !== 'learn' || this.frozen[0]) return tape.truncate(x, this.miniFloat);
    const probes = probesAround(this.triple).map((triple) => miniFloatOf(triple, this.hasZero));
    return tape.truncate(x, this.miniFloat, probes, (sums) => this.addGradient(slopesFrom(sums)));
  }

  /** With respect to the two widths and the scale. */
  addGradient(slopes: readonly number[]): void {
    const chain = [...this.widths, 1];
    slopes.forEach((slope, index) => {
      this.numbers.gradient[index] += slope * chain[index];
    });
  }

  keepWithinLimits(): void {
    this.widths.forEach((width, index) => {
      this.numbers.values[index] = Math.log(clamp(width, NARROWEST, WIDEST[index] + 0.4));
    });
  }

  /** The mantissa goes first: a narrower exponent would also move the range. */
  dropOneBit(): void {
    const index = this.triple[1] > 0 ? 1 : 0;
    this.numbers.values[index] = Math.log(Math.max(this.triple[index] - 1, NARROWEST));
  }

  freeze(): void {
    this.frozen.fill(1);
  }

  format(): ActivationFormat {
    const { miniFloat, hasZero } = this;
    const highest = miniFloat.largest / unitOf(miniFloat);
    return formatOfCodes(unitOf(miniFloat), { lowest: hasZero ? 0 : -highest, highest });
  }

  staircase(): Staircase {
    const sizes = magnitudesOf(this.miniFloat);
    if (this.hasZero) return { thresholds: sizes, levels: [0, ...sizes] };
    const below = sizes.map((size) => -size).reverse();
    return {
      thresholds: [...below.slice(0, -1), 0, ...sizes.slice(1)],
      levels: [...below, ...sizes],
    };
  }
}
