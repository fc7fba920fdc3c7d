import type { Kernel } from '../kernel.js';
import { add, addLinear, addTables } from './add.js';
import { binary } from './binary.js';
import { conv, depthwise } from './conv.js';
import { dense } from './dense.js';
import { gather } from './gather.js';
import { lookup } from './lookup.js';
import { packedConv, packedDense, packedDepthwise } from './packed.js';
import { pad } from './pad.js';
import { averagePool, maxPool } from './pool.js';
import { cumulativeSum, extreme, mean } from './reductions.js';
import { resizeBilinear } from './resize-bilinear.js';
import { l2Normalize, logSoftmax, wideSoftmax } from './rows.js';
import { select } from './select.js';
import { softmax } from './softmax.js';
import { strided } from './strided.js';
import { TOKEN_KERNELS } from './tokens.js';
import { inverseRoot, rescale, sigmoid } from './unary.js';
import { matmul, wideConv } from './wide.js';

export const PORTABLE_KERNELS: readonly Kernel[] = [
  packedConv,
  packedDepthwise,
  packedDense,
  conv,
  depthwise,
  dense,
  addLinear,
  addTables,
  add,
  averagePool,
  maxPool,
  mean,
  pad,
  softmax,
  lookup,
  wideConv,
  matmul,
  binary,
  rescale,
  inverseRoot,
  sigmoid,
  extreme,
  cumulativeSum,
  wideSoftmax,
  logSoftmax,
  l2Normalize,
  resizeBilinear,
  strided,
  gather,
  select,
  ...TOKEN_KERNELS,
];
