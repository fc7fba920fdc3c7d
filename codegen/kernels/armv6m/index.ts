import type { Kernel } from '../kernel.js';
import { conv } from './conv.js';
import { dense } from './dense.js';
import { depthwise } from './depthwise.js';

export const ARMV6M_KERNELS: readonly Kernel[] = [conv, depthwise, dense];
