import { type Kernel, onlyForSize } from '../kernel.js';
import { packedDepthwise } from '../portable/packed.js';
import { add } from './add.js';
import { conv } from './conv.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { depthwise3x3 } from './depthwise-3x3.js';
import { mean } from './mean.js';
import { packedConv, packedDense, project } from './packed.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';

export const ARMV6M_KERNELS: readonly Kernel[] = [
  packedConv,
  conv,
  onlyForSize(packedDepthwise),
  depthwise3x3,
  depthwise,
  packedDense,
  dense,
  add,
  averagePool,
  maxPool,
  mean,
  softmax,
  project,
];
