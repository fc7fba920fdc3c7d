import { type Kernel, onlyForSize } from '../kernel.js';
import { packedConv, packedDense, packedDepthwise } from '../portable/packed.js';
import { defineAttend } from '../tokens/attend.js';
import { add, addLinear } from './add.js';
import { conv, multipliedDepthwise } from './conv.js';
import { dense, onePixelConv } from './dense.js';
import { depthwise } from './depthwise.js';
import { mean } from './mean.js';
import { averagePool, maxPool } from './pool.js';
import { project } from './project.js';
import { softmax } from './softmax.js';

export const VECTOR_KERNELS: readonly Kernel[] = [
  // Machines with vectors have memory to spare, and no vector kernel reads packed weights.
  ...[packedConv, packedDepthwise, packedDense].map(onlyForSize),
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
  project,
  defineAttend('vector'),
];
