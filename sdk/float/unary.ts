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

/** What the node does to one value, its clamp included. */
export function unaryFunction(
  node: Pick<UnaryNode, 'kind' | 'slope' | 'range'>,
): (x: number) => number {
  const { kind, slope = 1, range } = node;
  const apply = FUNCTIONS[kind];
  return (x) => clamp(apply(x, slope), range.lowest, range.highest);
}
