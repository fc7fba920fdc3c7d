import type { NormalizeNode, UnaryKind } from '../../../../float/graph.js';
import { leakySlope } from '../../operators/activations.js';
import type { FloatImporters, FloatLayer } from '../layer.js';

type Import = (layer: FloatLayer) => void;

function unary(kind: UnaryKind, slope?: number): Import {
  return (layer) => layer.finish(layer.nodes.unary(kind, layer.input(0), { slope }));
}

function clamp(lowest: number, highest: number): Import {
  const range = { lowest, highest };
  return (layer) => layer.finish(layer.nodes.unary('identity', layer.input(0), { range }));
}

function normalize(op: NormalizeNode['op']): Import {
  return (layer) => layer.finish(layer.nodes.normalize(op, layer.input(0)));
}

function importGelu(layer: FloatLayer): void {
  const isApproximate = layer.optionalOptions('GeluOptions')?.byte('approximate');
  unary(isApproximate ? 'approximate_gelu' : 'gelu')(layer);
}

function importSoftmax(layer: FloatLayer): void {
  const { nodes } = layer;
  const beta = nodes.scalar(layer.options('SoftmaxOptions').float('beta'));
  layer.finish(nodes.normalize('softmax', nodes.binary('multiply', layer.input(0), beta)));
}

export const ACTIVATION_IMPORTERS: FloatImporters = {
  ABS: unary('abs'),
  COS: unary('cos'),
  ELU: unary('elu', 1),
  EXP: unary('exp'),
  GELU: importGelu,
  HARD_SWISH: unary('hard_swish'),
  L2_NORMALIZATION: normalize('l2_normalize'),
  LEAKY_RELU: (layer) => unary('leaky_relu', leakySlope(layer))(layer),
  LOG: unary('log'),
  LOG_SOFTMAX: normalize('log_softmax'),
  LOGISTIC: unary('logistic'),
  RELU: clamp(0, Infinity),
  RELU_0_TO_1: clamp(0, 1),
  RELU_N1_TO_1: clamp(-1, 1),
  RELU6: clamp(0, 6),
  RSQRT: unary('inverse_root'),
  SIN: unary('sin'),
  SOFTMAX: importSoftmax,
  SQRT: unary('sqrt'),
  SQUARE: unary('square'),
  TANH: unary('tanh'),
};
