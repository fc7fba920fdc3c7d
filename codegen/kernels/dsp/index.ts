import type { Kernel } from '../kernel.js';
import { add } from './add.js';
import { conv } from './conv.js';
import { convStrips } from './conv-strips.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { depthwise3x3 } from './depthwise-3x3.js';
import { mean } from './mean.js';
import { averagePool, maxPool } from './pool.js';
import { wideConv } from './wide-conv.js';

export const DSP_KERNELS: readonly Kernel[] = [
  convStrips,
  conv,
  depthwise3x3,
  depthwise,
  dense,
  wideConv,
  add,
  averagePool,
  maxPool,
  mean,
];
