// The methods for convolutional, dense and recurrent networks, and the jobs that they share out.
import type { SomeTask } from '../../workers/task.js';
import type { Method } from '../job.js';
import { ACIQ } from './aciq/index.js';
import { ALIGNQ } from './alignq/index.js';
import { CALIBRATED_METHODS } from './calibrated.js';
import { F8NET } from './f8net/index.js';
import { FIXED_POINT_SEARCH } from './fixed-point-search/index.js';
import { INQ } from './inq.js';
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

export const GRAPH_TASKS: readonly SomeTask[] = [];
