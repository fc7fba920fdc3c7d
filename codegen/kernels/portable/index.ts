import type { Kernel } from '../kernel.js';
import { add, addLinear, addTables } from './add.js';
import { conv, depthwise } from './conv.js';
import { dense } from './dense.js';
import { lookup } from './lookup.js';
import { mean } from './mean.js';
import { pad } from './pad.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';

export const PORTABLE_KERNELS: readonly Kernel[] = [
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
];
