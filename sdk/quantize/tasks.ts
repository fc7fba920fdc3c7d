// Every kind of job that a worker can run.
import type { SomeTask } from '../workers/task.js';
import { GRAPH_TASKS } from './methods/for-graphs.js';
import { TEXT_TASKS } from './methods/for-text.js';

export const TASKS: readonly SomeTask[] = [...GRAPH_TASKS, ...TEXT_TASKS];
