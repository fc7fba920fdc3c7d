import type { Kernel } from '../kernel.js';

export const DSP_KERNELS: readonly Kernel[] = [];
