import type { FloatNode, FloatNodeOf, FloatOp } from '../../float/graph.js';
import { binary } from './binary.js';
import { filter } from './filters.js';
import { matmul } from './matmul.js';
import { concat, gather, pad, resizeBilinear, strided } from './movement.js';
import type { Pass } from './pass.js';
import { averagePool, maxPool } from './pools.js';
import { normalize, reduce } from './reductions.js';
import { unary } from './unary.js';

/** Gives the gradient of input number `side`, in a temporary or as the pass's own gradient. */
type Rule<O extends FloatOp> = (node: FloatNodeOf<O>, pass: Pass, side: number) => Float32Array;

const RULES: { readonly [O in FloatOp]: Rule<O> } = {
  conv: filter,
  dense: filter,
  depthwise: filter,
  matmul,
  average_pool: averagePool,
  max_pool: maxPool,
  binary,
  unary,
  reduce,
  softmax: normalize,
  log_softmax: normalize,
  l2_normalize: normalize,
  resize_bilinear: resizeBilinear,
  reshape: (_, { gradient }) => gradient,
  strided,
  pad,
  concat,
  gather,
};

function ruleFor<O extends FloatOp>(op: O): Rule<O> {
  return RULES[op];
}

export function inputGradient(node: FloatNode, pass: Pass, side: number): Float32Array {
  if (pass.gradient.length > 0) return ruleFor(node.op)(node, pass, side);
  return pass.recorder.temporary(pass.inputs[side].length).fill(0);
}
