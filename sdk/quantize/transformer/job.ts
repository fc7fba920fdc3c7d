import type { Tape } from '../../autograd/tape.js';
import type { FloatEngine } from '../../float/engine.js';
import type { Example } from '../../transformer/batch.js';
import type { Network } from '../../transformer/network.js';
import type { Job, Method, Outcome } from '../job.js';
import type { TextPlan } from './plan.js';

/** All that a method has to work with, for a transformer. */
export interface TextJob
  extends Pick<Job, 'settings' | 'seed' | 'workers' | 'onProgress' | 'onWarning'> {
  readonly network: Network;
  readonly engine: FloatEngine;
  readonly tape: Tape;
  /** The first of `examples`. */
  readonly calibration: readonly Example[];
  /** In a seeded order. */
  readonly examples: readonly Example[];
  /** The weights of the model that `settings.base` names, by the name of their step. */
  readonly base?: ReadonlyMap<string, Float32Array>;
  measureFlash(plan: TextPlan): Promise<number>;
}

export type TextOutcome = Outcome<TextPlan>;
export type TextMethod = Method<TextJob, TextPlan>;
