import type { Kernel } from '../kernel.js';
import { add, addLinear } from './add.js';
import { conv, multipliedDepthwise } from './conv.js';
import { dense, onePixelConv } from './dense.js';
import { depthwise } from './depthwise.js';
import { mean } from './mean.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';

export const VECTOR_KERNELS: readonly Kernel[] = [
  onePixelConv,
  conv,
  depthwise,
  multipliedDepthwise,
  dense,
  addLinear,
  add,
  averagePool,
  maxPool,
  mean,
  softmax,
];
