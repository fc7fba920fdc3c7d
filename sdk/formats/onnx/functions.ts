// The operators that apply one real function to each element.
import { clamp } from '../../../codegen/numbers.js';
import {
  approximateGelu,
  errorFunction,
  gelu,
  realLogistic,
} from '../../quantize/real-functions.js';
import type { Attributes } from './attributes.js';

type RealFunction = (x: number) => number;

export const SELU_ALPHA = 1.6732632;
export const SELU_GAMMA = 1.050701;

function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}

function exponentialBelowZero(alpha: number, gamma: number): RealFunction {
  return (x) => gamma * (x > 0 ? x : alpha * Math.expm1(x));
}

function hardSigmoid(alpha: number, beta: number): RealFunction {
  return (x) => clamp(alpha * x + beta, 0, 1);
}

function swish(alpha: number): RealFunction {
  return (x) => x * realLogistic(alpha * x);
}

export const FUNCTIONS: Readonly<Record<string, (attributes: Attributes) => RealFunction>> = {
  Abs: () => Math.abs,
  Ceil: () => Math.ceil,
  Cos: () => Math.cos,
  Elu: (it) => exponentialBelowZero(it.float('alpha', 1), 1),
  Erf: () => errorFunction,
  Exp: () => Math.exp,
  Floor: () => Math.floor,
  Gelu: (it) => (it.string('approximate', 'none') === 'tanh' ? approximateGelu : gelu),
  HardSigmoid: (it) => hardSigmoid(it.float('alpha', 0.2), it.float('beta', 0.5)),
  HardSwish: () => (x) => x * hardSigmoid(1 / 6, 0.5)(x),
  Log: () => Math.log,
  Mish: () => (x) => x * Math.tanh(softplus(x)),
  Neg: () => (x) => -x,
  Reciprocal: () => (x) => 1 / x,
  Selu: (it) => exponentialBelowZero(it.float('alpha', SELU_ALPHA), it.float('gamma', SELU_GAMMA)),
  Sigmoid: () => realLogistic,
  Sin: () => Math.sin,
  Softplus: () => softplus,
  Softsign: () => (x) => x / (1 + Math.abs(x)),
  Sqrt: () => Math.sqrt,
  Swish: (it) => swish(it.float('alpha', 1)),
  Tanh: () => Math.tanh,
};
