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
import { GRAPH_MREM } from './mrem/graph.js';
import { GRAPH_ROUND } from './mrem/graph-module.js';
import { GRAPH_AWQ, GRAPH_QUANTLRM } from './quantlrm/graph.js';
import { SEARCH_LINK } from './quantlrm/graph-search.js';
import { GRAPH_RILQ } from './rilq/graph.js';
import { FIT_LAYER } from './rilq/graph-loftq.js';
import { SINGLE_PATH } from './single-path/index.js';
import { SQUAT } from './squat.js';
import { GRAPH_TAQ_METHODS } from './taq/graph.js';
import { SAMPLE_BLOCKS, TRY_BLOCK } from './taq/graph-trials.js';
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
  GRAPH_MREM,
  GRAPH_RILQ,
  ...GRAPH_TAQ_METHODS,
  GRAPH_AWQ,
  GRAPH_QUANTLRM,
];

export const GRAPH_TASKS: readonly SomeTask[] = [
  GRAPH_ROUND,
  FIT_LAYER,
  SAMPLE_BLOCKS,
  TRY_BLOCK,
  SEARCH_LINK,
];
