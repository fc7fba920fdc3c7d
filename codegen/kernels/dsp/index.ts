import { type Kernel, onlyForSize } from '../kernel.js';
import { packedDepthwise } from '../portable/packed.js';
import { defineAttend } from '../tokens/attend.js';
import { add } from './add.js';
import { conv } from './conv.js';
import { convStrips } from './conv-strips.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { depthwise3x3 } from './depthwise-3x3.js';
import { mean } from './mean.js';
import { packedConv, packedConvStrips, packedDense, project } from './packed.js';
import { averagePool, maxPool } from './pool.js';
import { wideConv } from './wide-conv.js';

export const DSP_KERNELS: readonly Kernel[] = [
  packedConvStrips,
  convStrips,
  packedConv,
  conv,
  onlyForSize(packedDepthwise),
  depthwise3x3,
  depthwise,
  packedDense,
  dense,
  wideConv,
  add,
  averagePool,
  maxPool,
  mean,
  project,
  defineAttend('dsp'),
];
