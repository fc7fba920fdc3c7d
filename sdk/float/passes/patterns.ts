// A number for each element of a tensor, stored as the stretch that repeats in row-major order.
import { elementCount, type Shape, type Tensor } from '../../../codegen/ir/tensor.js';
import { broadcastReader, offsetOf } from '../../reference/positions.js';
import type { FloatNode } from '../graph.js';

export type Pattern = Float64Array;

/** Passes leave larger tensors alone where they would have to follow each element. */
export const LONGEST_PATTERN = 2 ** 22;

export function valueAt(pattern: Pattern, index: number): number {
  return pattern[index % pattern.length];
}

export function isAll(pattern: Pattern, wanted: number): boolean {
  return pattern.every((value) => Math.fround(value) === wanted);
}

/** Each element's position in a row of this length. */
export function positions(length: number): Pattern {
  return new Float64Array(length).map((_, index) => index);
}

/** A constant as it broadcasts to `shape`. */
export function patternOf({ constant, shape: own }: Tensor, shape: Shape): Pattern | undefined {
  if (!constant) return undefined;
  if (constant.every((value) => value === constant[0])) return Float64Array.of(constant[0]);
  const varying = own.slice(own.findIndex((size) => size > 1));
  const stretch = shape.slice(-varying.length);
  const length = elementCount({ shape: stretch });
  if (length > LONGEST_PATTERN) return undefined;
  const read = broadcastReader(varying, stretch, constant);
  return new Float64Array(length).map((_, index) => read(index));
}

function commonLength(first: Pattern, second: Pattern): number {
  let [divisor, rest] = [first.length, second.length];
  while (rest > 0) [divisor, rest] = [rest, divisor % rest];
  return (first.length / divisor) * second.length;
}

export function combine(
  first: Pattern,
  second: Pattern,
  apply: (first: number, second: number) => number,
): Pattern {
  return new Float64Array(commonLength(first, second)).map((_, index) =>
    apply(valueAt(first, index), valueAt(second, index)),
  );
}

/** Whether `moved` can follow the node. */
export function rearranges(node: FloatNode): boolean {
  return (
    node.op === 'reshape' || (node.op === 'strided' && elementCount(node.output) <= LONGEST_PATTERN)
  );
}

export function moved(pattern: Pattern, node: FloatNode): Pattern {
  if (node.op !== 'strided' || pattern.length === 1) return pattern;
  return new Float64Array(elementCount(node.output)).map((_, index) =>
    valueAt(pattern, node.start + offsetOf(index, node.sizes, node.strides)),
  );
}

/** The value for each of `count` keys, unless two elements with one key differ. An unused key gets 0. */
export function byKey(pattern: Pattern, keys: Pattern, count: number): Float64Array | undefined {
  if (pattern.length === 1) return new Float64Array(count).fill(pattern[0]);
  const values = new Float64Array(count);
  const isSet = new Uint8Array(count);
  for (let index = commonLength(pattern, keys) - 1; index >= 0; index--) {
    const [key, value] = [valueAt(keys, index), valueAt(pattern, index)];
    if (isSet[key] && values[key] !== value) return undefined;
    isSet[key] = 1;
    values[key] = value;
  }
  return values;
}
