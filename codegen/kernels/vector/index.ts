import type { Kernel } from '../kernel.js';

export const VECTOR_KERNELS: readonly Kernel[] = [];
