// The methods for transformers, and the jobs that they share out.
import type { SomeTask } from '../../workers/task.js';
import type { TextMethod } from '../transformer/job.js';
import { OBSERVE_BATCH } from '../transformer/observe.js';
import { FULLYQT } from './fullyqt/index.js';
import { BACK_END_METHODS } from './llmeasyquant/back-ends.js';
import { BIT_SEARCH } from './llmeasyquant/bit-search.js';

export const TEXT_METHODS: readonly TextMethod[] = [...BACK_END_METHODS, BIT_SEARCH, FULLYQT];

export const TEXT_TASKS: readonly SomeTask[] = [OBSERVE_BATCH];
