import { clamp } from '../../codegen/numbers.js';
import { approximateGelu, gelu, realLogistic } from '../quantize/real-functions.js';
import type { UnaryKind, UnaryNode } from './graph.js';

const FUNCTIONS: Readonly<Record<UnaryKind, (x: number, slope: number) => number>> = {
  identity: (x) => x,
  leaky_relu: (x, slope) => (x < 0 ? slope * x : x),
  elu: (x, slope) => (x < 0 ? slope * Math.expm1(x) : x),
  logistic: realLogistic,
  tanh: Math.tanh,
  hard_swish: (x) => (x * clamp(x + 3, 0, 6)) / 6,
  silu: (x) => x * realLogistic(x),
  gelu,
  approximate_gelu: approximateGelu,
  softplus: (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x))),
  exp: Math.exp,
  log: Math.log,
  sqrt: Math.sqrt,
  inverse_root: (x) => 1 / Math.sqrt(x),
  reciprocal: (x) => 1 / x,
  square: (x) => x * x,
  abs: Math.abs,
  sin: Math.sin,
  cos: Math.cos,
};

/** How many of the ascending thresholds a value reaches. */
export function stepsPassed(thresholds: readonly number[], x: number): number {
  let [low, high] = [0, thresholds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x >= thresholds[middle]) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What the node does to one value, its clamp included. */
export function unaryFunction(
  node: Pick<UnaryNode, 'kind' | 'slope' | 'range' | 'staircase'>,
): (x: number) => number {
  const { kind, slope = 1, range, staircase } = node;
  if (staircase) return (x) => staircase.levels[stepsPassed(staircase.thresholds, x)];
  const apply = FUNCTIONS[kind];
  return (x) => clamp(apply(x, slope), range.lowest, range.highest);
}
