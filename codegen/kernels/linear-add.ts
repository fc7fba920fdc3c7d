import type { AddNode } from '../ir/graph.js';
import { applyRequantize, applyRescale, isPowerOfTwo, type Rescale } from '../ir/rescale.js';
import { elementCount, sameShape, withRank } from '../ir/tensor.js';
import { INT32_MAX, INT32_MIN, indices } from '../numbers.js';
import type { Fields } from './kernel.js';
import { roundingOf } from './rounding.js';

const CODES = indices(256).map((index) => index - 128);
const NUDGES = [0, 1, -1, 2, -2];
/** Kernels have a copy for each shift, so two that suit most adds come first. */
const EXACT_SHIFTS = [20, 14, ...indices(24).map((index) => 24 - index)];

/** code = clamp((first × a + second × b + offset) >> shift) on raw codes, within 32 bits. */
export interface LinearAdd {
  readonly first: number;
  readonly second: number;
  readonly offset: number;
  readonly shift: number;
  /** The add's rescales are powers of two, and so are the factors. Kernels must not multiply. */
  readonly shifts: boolean;
}

/** The factors as `eq_weigh` of runtime-c/portable/add_rows.h takes them. */
export function factorFields({
  first,
  second,
  shifts,
}: LinearAdd): Record<'first' | 'second', number> {
  return shifts
    ? { first: 31 - Math.clz32(first), second: 31 - Math.clz32(second) }
    : { first, second };
}

/** What each code of one input, from −128 up, contributes to the sum. */
export function addTerms(node: AddNode, side: number): Int32Array {
  const { zeroPoint } = node.inputs[side].quantization;
  return Int32Array.from(CODES, (code) =>
    applyRescale((code - zeroPoint) * 2 ** node.inputShift, node.inputRescales[side]),
  );
}

function realValue({ multiplier, shift }: Rescale): number {
  return multiplier * 2 ** (shift - 31);
}

/** The offset with which the linear form gives every code of `table`, if there is one. */
function fitOffset(
  node: AddNode,
  table: Int8Array,
  form: Omit<LinearAdd, 'offset'>,
): number | undefined {
  const { lowest, highest } = node.requantize;
  const step = 2 ** form.shift;
  const reach = 128 * (Math.abs(form.first) + Math.abs(form.second));
  let least = INT32_MIN + reach;
  let most = INT32_MAX - reach;
  for (let a = -128, index = 0; a < 128; a++) {
    for (let b = -128; b < 128; b++, index++) {
      const code = table[index];
      const needed = code * step - a * form.first - b * form.second;
      if (code > lowest && needed > least) least = needed;
      if (code < highest && needed + step - 1 < most) most = needed + step - 1;
    }
    if (least > most) return undefined;
  }
  return least;
}

function search(node: AddNode): LinearAdd | undefined {
  const [firstTerms, secondTerms] = [addTerms(node, 0), addTerms(node, 1)];
  const table = new Int8Array(256 * 256).map((_, index) =>
    applyRequantize(firstTerms[index >> 8] + secondTerms[index & 255], node.requantize, 0),
  );
  const outputGain = 2 ** node.inputShift * realValue(node.requantize.rescales[0]);
  const slopes = node.inputRescales.map((rescale) => realValue(rescale) * outputGain);
  const longestShift = Math.min(Math.floor(31 - Math.log2(128 * (slopes[0] + slopes[1] + 1))), 24);
  for (let shift = longestShift; shift >= Math.max(longestShift - 2, 1); shift--) {
    const [first, second] = slopes.map((slope) => Math.round(slope * 2 ** shift));
    for (const firstNudge of NUDGES) {
      for (const secondNudge of NUDGES) {
        const form = {
          first: first + firstNudge,
          second: second + secondNudge,
          shift,
          shifts: false,
        };
        const offset = fitOffset(node, table, form);
        if (offset !== undefined) return { ...form, offset };
      }
    }
  }
  return undefined;
}

/** An add whose terms are whole numbers and whose sum is only shifted rounds once as it stands. */
function exactForm(node: AddNode): LinearAdd | undefined {
  const [last] = node.requantize.rescales;
  const gains = node.inputRescales.map((rescale) => realValue(rescale) * 2 ** node.inputShift);
  if (!isPowerOfTwo(last) || !gains.every((gain) => Number.isInteger(gain) && gain > 0))
    return undefined;
  const [firstZero, secondZero] = node.inputs.map(({ quantization }) => quantization.zeroPoint);
  for (const shift of EXACT_SHIFTS) {
    const [first, second] = gains.map((gain) => gain * realValue(last) * 2 ** shift);
    const offset =
      (node.requantize.zeroPoint + 0.5) * 2 ** shift - first * firstZero - second * secondZero;
    const fits = Math.abs(offset) + 128 * (first + second) <= INT32_MAX;
    if (fits && Number.isInteger(first) && Number.isInteger(second))
      return { first, second, offset, shift, shifts: roundingOf(node) === 'shift' };
  }
  return undefined;
}

const searched = new WeakMap<AddNode['requantize'], LinearAdd | undefined>();

/** An add's roundings as a single one, where that is equal on all 65,536 pairs of codes. */
export function linearAdd(node: AddNode): LinearAdd | undefined {
  const exact = exactForm(node);
  // A form that the search finds would multiply.
  if (exact || roundingOf(node) === 'shift') return exact;
  if (!searched.has(node.requantize)) searched.set(node.requantize, search(node));
  return searched.get(node.requantize);
}

export interface AddRows {
  /** `eq_add_rows` of runtime-c/portable/add_rows.h. */
  readonly fields: Fields;
  readonly lead: number | undefined;
}

/** Gives undefined unless each input is whole, or is one row that repeats along the outer axes. */
export function addRows(node: Pick<AddNode, 'inputs' | 'output'>): AddRows | undefined {
  const { shape } = node.output;
  const count = elementCount(node.output);
  const length = Math.min(...node.inputs.map(elementCount));
  const steps = node.inputs.map((input) => (elementCount(input) === count ? length : 0));
  const isTail = node.inputs.every((input) => {
    const padded = withRank(input.shape, shape.length);
    const outermost = padded.findIndex((size) => size > 1);
    return outermost < 0 || sameShape(padded.slice(outermost), shape.slice(outermost));
  });
  if (!isTail) return undefined;
  const isRowInArena = node.inputs.some((input, side) => steps[side] === 0 && !input.constant);
  return {
    fields: { count: count / length, length, first_step: steps[0], second_step: steps[1] },
    lead: isRowInArena ? undefined : 0,
  };
}
