// The methods for transformers, and the jobs that they share out.
import type { SomeTask } from '../../workers/task.js';
import type { TextMethod } from '../transformer/job.js';
import { OBSERVE_BATCH } from '../transformer/observe.js';
import { ROUND_PROJECTION } from '../transformer/scheme.js';
import { FULLYQT } from './fullyqt/index.js';
import { BACK_END_METHODS } from './llmeasyquant/back-ends.js';
import { BIT_SEARCH, SIMULATE_PLAN } from './llmeasyquant/bit-search.js';
import { TEXT_LSQ, TEXT_SQUAT } from './lsq-text.js';
import { MREM_TRADE, TEXT_MREM } from './mrem/text.js';
import { SEARCH_SCALES, TEXT_AWQ, TEXT_QUANTLRM } from './quantlrm/text.js';
import { FIT_ADAPTER, RILQ_TRADE, TEXT_RILQ } from './rilq/text.js';
import { ANSWER_WITH_NOISE, SAMPLE_BLOCKS, SCORE_BLOCK, TEXT_TAQS } from './taq/text.js';

export const TEXT_METHODS: readonly TextMethod[] = [
  ...BACK_END_METHODS,
  BIT_SEARCH,
  FULLYQT,
  TEXT_LSQ,
  TEXT_SQUAT,
  TEXT_MREM,
  TEXT_RILQ,
  ...TEXT_TAQS,
  TEXT_AWQ,
  TEXT_QUANTLRM,
];

export const TEXT_TASKS: readonly SomeTask[] = [
  OBSERVE_BATCH,
  ROUND_PROJECTION,
  SIMULATE_PLAN,
  MREM_TRADE.task,
  RILQ_TRADE.task,
  FIT_ADAPTER,
  SAMPLE_BLOCKS,
  SCORE_BLOCK,
  ANSWER_WITH_NOISE,
  SEARCH_SCALES,
];
