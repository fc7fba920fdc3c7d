import type { Method } from '../job.js';
import { ACIQ } from './aciq/index.js';
import { CALIBRATED_METHODS } from './calibrated.js';
import { F8NET } from './f8net/index.js';
import { FIXED_POINT_SEARCH } from './fixed-point-search/index.js';

export const METHODS: readonly Method[] = [...CALIBRATED_METHODS, ACIQ, FIXED_POINT_SEARCH, F8NET];
