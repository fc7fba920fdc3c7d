import type { Kernel } from '../kernel.js';
import { add } from './add.js';
import { conv } from './conv.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { depthwise3x3 } from './depthwise-3x3.js';
import { mean } from './mean.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';

export const ARMV6M_KERNELS: readonly Kernel[] = [
  conv,
  depthwise3x3,
  depthwise,
  dense,
  add,
  averagePool,
  maxPool,
  mean,
  softmax,
];
