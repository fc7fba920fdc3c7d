import type { UnaryKind, UnaryNode } from '../../float/graph.js';
import { realLogistic } from '../../quantize/real-functions.js';
import { sweep } from '../sweep.js';
import type { Pass } from './pass.js';

/** `y` is the output. Where that was clamped the gradient is zero already. */
type Derivative = (x: number, y: number, slope: number) => number;

const ROOT_TWO_OVER_PI = Math.sqrt(2 / Math.PI);
const GELU_CUBIC = 0.044715;

function ofApproximateGelu(x: number): number {
  const tanh = Math.tanh(ROOT_TWO_OVER_PI * (x + GELU_CUBIC * x ** 3));
  const inner = ROOT_TWO_OVER_PI * (1 + 3 * GELU_CUBIC * x * x);
  return (1 + tanh + x * (1 - tanh * tanh) * inner) / 2;
}

type NativeKind = 'leaky_relu' | 'hard_swish' | 'silu' | 'gelu';

const DERIVATIVES: Record<Exclude<UnaryKind, NativeKind | 'identity'>, Derivative> = {
  elu: (x, y, slope) => (x > 0 ? 1 : y + slope),
  logistic: (_, y) => y * (1 - y),
  tanh: (_, y) => 1 - y * y,
  approximate_gelu: ofApproximateGelu,
  softplus: realLogistic,
  exp: (_, y) => y,
  log: (x) => 1 / x,
  sqrt: (_, y) => 0.5 / y,
  inverse_root: (x, y) => (-0.5 * y) / x,
  reciprocal: (_, y) => -y * y,
  square: (x) => 2 * x,
  abs: Math.sign,
  sin: Math.cos,
  cos: (x) => -Math.sin(x),
};

export function unary({ kind, slope = 1 }: UnaryNode, pass: Pass): Float32Array {
  const { recorder, gradient, output } = pass;
  if (kind === 'identity') return gradient;
  const [input] = pass.inputs;
  const result = recorder.temporary(input.length);
  if (kind === 'leaky_relu' || kind === 'hard_swish' || kind === 'silu' || kind === 'gelu') {
    const coefficients = kind === 'leaky_relu' ? Float32Array.of(slope) : undefined;
    const job = { first: gradient, second: input, coefficients, output: result };
    sweep(recorder.kernels, `${kind}_gradient`, job);
    return result;
  }
  const derivative = DERIVATIVES[kind];
  for (let at = 0; at < result.length; at++) {
    // Zero stays zero where the derivative is infinite.
    result[at] = gradient[at] === 0 ? 0 : gradient[at] * derivative(input[at], output[at], slope);
  }
  return result;
}
