import { clamp } from '../../../../../codegen/numbers.js';
import type { UnaryKind } from '../../../../float/graph.js';
import { combine } from '../../constant.js';
import { unsupported } from '../../errors.js';
import { FUNCTIONS, SELU_ALPHA, SELU_GAMMA } from '../../functions.js';
import { clipRange } from '../../operators/operands.js';
import type { Placed } from '../../placed.js';
import { binary, divide, plus, times, unary } from '../elementwise.js';
import type { Importer, Layer } from '../layer.js';

type Spelling = (layer: Layer, x: Placed) => Placed;

function plain(kind: UnaryKind): Spelling {
  return (layer, x) => unary(layer, kind, x);
}

function sloped(kind: UnaryKind, fallback: number): Spelling {
  return (layer, x) => unary(layer, kind, x, { slope: layer.attributes.float('alpha', fallback) });
}

const onlyOnConstants: Spelling = () => {
  throw unsupported('it is supported only on constants');
};

/** Each function in the nodes of the float graph. */
const SPELLINGS: Readonly<Record<string, Spelling>> = {
  Abs: plain('abs'),
  Ceil: onlyOnConstants,
  Clip: (layer, x) => unary(layer, 'identity', x, { range: clipRange(layer) }),
  Cos: plain('cos'),
  Elu: sloped('elu', 1),
  Erf: () => {
    throw unsupported('it is supported only as a part of a GELU');
  },
  Exp: plain('exp'),
  Floor: onlyOnConstants,
  Gelu: (layer, x) => {
    const isApproximate = layer.attributes.string('approximate', 'none') === 'tanh';
    return unary(layer, isApproximate ? 'approximate_gelu' : 'gelu', x);
  },
  HardSigmoid: (layer, x) => {
    const scaled = times(layer, x, layer.attributes.float('alpha', 0.2));
    return plus(layer, scaled, layer.attributes.float('beta', 0.5), { lowest: 0, highest: 1 });
  },
  HardSwish: plain('hard_swish'),
  LeakyRelu: sloped('leaky_relu', 0.01),
  Log: plain('log'),
  Mish: (layer, x) =>
    binary(layer, 'multiply', x, unary(layer, 'tanh', unary(layer, 'softplus', x))),
  Neg: (layer, x) => times(layer, x, -1),
  Reciprocal: plain('reciprocal'),
  Relu: (layer, x) => unary(layer, 'identity', x, { range: { lowest: 0, highest: Infinity } }),
  Selu: (layer, x) =>
    times(layer, sloped('elu', SELU_ALPHA)(layer, x), layer.attributes.float('gamma', SELU_GAMMA)),
  Sigmoid: plain('logistic'),
  Sin: plain('sin'),
  Softplus: plain('softplus'),
  Softsign: (layer, x) => divide(layer, x, plus(layer, unary(layer, 'abs', x), 1)),
  Sqrt: plain('sqrt'),
  Swish: (layer, x) => {
    const alpha = layer.attributes.float('alpha', 1);
    if (alpha === 1) return unary(layer, 'silu', x);
    return binary(layer, 'multiply', x, unary(layer, 'logistic', times(layer, x, alpha)));
  },
  Tanh: plain('tanh'),
};

export function isFunction(name: string): boolean {
  return Object.hasOwn(SPELLINGS, name);
}

/** What an operator that `isFunction` does to one number. */
export function realFunction(layer: Layer): (x: number) => number {
  const { name } = layer.operator;
  if (name === 'Relu') return (x) => Math.max(x, 0);
  if (name === 'LeakyRelu') {
    const slope = layer.attributes.float('alpha', 0.01);
    return (x) => (x < 0 ? slope * x : x);
  }
  if (name !== 'Clip') return FUNCTIONS[name](layer.attributes);
  const { lowest, highest } = clipRange(layer);
  return (x) => clamp(x, lowest, highest);
}

function importFunction(layer: Layer): void {
  const value = layer.value(0);
  if (value.kind === 'constant') layer.finish(combine(value.type, [value], realFunction(layer)));
  else layer.finishReals(SPELLINGS[layer.operator.name](layer, layer.reals(0)));
}

export const ACTIVATION_IMPORTERS: Record<string, Importer> = Object.fromEntries(
  Object.keys(SPELLINGS).map((name) => [name, importFunction]),
);
