import type { Kernel } from '../kernel.js';

export const ARMV6M_KERNELS: readonly Kernel[] = [];
