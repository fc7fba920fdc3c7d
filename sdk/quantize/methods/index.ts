import type { Method, MethodInfo } from '../job.js';
import type { TextMethod } from '../transformer/job.js';
import { ACIQ } from './aciq/index.js';
import { ALIGNQ } from './alignq/index.js';
import { CALIBRATED_METHODS } from './calibrated.js';
import { F8NET } from './f8net/index.js';
import { FIXED_POINT_SEARCH } from './fixed-point-search/index.js';
import { FULLYQT } from './fullyqt/index.js';
import { INQ } from './inq.js';
import { BACK_END_METHODS } from './llmeasyquant/back-ends.js';
import { BIT_SEARCH } from './llmeasyquant/bit-search.js';
import { LSQ } from './lsq.js';
import { SINGLE_PATH } from './single-path/index.js';
import { SQUAT } from './squat.js';
import { WNQ } from './wnq.js';

export const METHODS: readonly Method[] = [
  ...CALIBRATED_METHODS,
  ACIQ,
  FIXED_POINT_SEARCH,
  F8NET,
  INQ,
  WNQ,
  ALIGNQ,
  SINGLE_PATH,
  LSQ,
  SQUAT,
];

export const TEXT_METHODS: readonly TextMethod[] = [...BACK_END_METHODS, BIT_SEARCH, FULLYQT];

export const ALL_METHODS: readonly MethodInfo[] = [...METHODS, ...TEXT_METHODS];
