import type { Workspace } from './workspace.js';

/** One node's work on `count` samples. It must set every value of `output`, which may be stale. */
export interface Batch {
  readonly workspace: Workspace;
  readonly count: number;
  readonly inputs: readonly Float32Array[];
  readonly output: Float32Array;
}
