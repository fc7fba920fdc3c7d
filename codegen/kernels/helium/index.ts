import type { Kernel } from '../kernel.js';

export const HELIUM_KERNELS: readonly Kernel[] = [];
