import { type Kernel, onlyForSize } from '../kernel.js';
import { packedDepthwise } from '../portable/packed.js';
import { defineAttend } from '../tokens/attend.js';
import { add, addStepwise } from './add.js';
import { conv, pointwise } from './conv.js';
import { convStrip } from './conv-strip.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';
import { depthwise3x3 } from './depthwise-3x3.js';
import { mean } from './mean.js';
import { lookup, pad, slice } from './movement.js';
import { multiply } from './multiply.js';
import { packedConv, packedConvStrip, packedDense, packedPointwise, project } from './packed.js';
import { averagePool, maxPool } from './pool.js';
import { softmax } from './softmax.js';
import { wideConv } from './wide-conv.js';

export const HELIUM_KERNELS: readonly Kernel[] = [
  packedPointwise,
  pointwise,
  packedConvStrip,
  convStrip,
  packedConv,
  conv,
  onlyForSize(packedDepthwise),
  depthwise3x3,
  depthwise,
  packedDense,
  dense,
  add,
  addStepwise,
  averagePool,
  maxPool,
  mean,
  softmax,
  wideConv,
  multiply,
  pad,
  slice,
  lookup,
  project,
  defineAttend('helium'),
];
