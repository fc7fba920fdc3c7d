import type { Recorder } from '../recorder.js';

/** One node's part in `backward`. A rule changes none of these arrays. */
export interface Pass {
  readonly recorder: Recorder;
  readonly count: number;
  readonly inputs: readonly Float32Array[];
  readonly output: Float32Array;
  /** Of the output before the node's clamp. */
  readonly gradient: Float32Array;
}
