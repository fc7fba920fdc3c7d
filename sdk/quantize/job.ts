import type { Tape } from '../autograd/tape.js';
import type { FloatEngine } from '../float/engine.js';
import type { FloatGraph } from '../float/graph.js';
import type { DataSet } from '../formats/data/data-set.js';
import type { Workers } from '../workers/task.js';
import type { Plan } from './plan.js';
import type { MethodSettings, RescaleKind, Setting } from './settings.js';

/** All that a method has to work with. */
export interface Job {
  readonly graph: FloatGraph;
  /** The model that `settings.base` names. */
  readonly base?: FloatGraph;
  readonly engine: FloatEngine;
  /** In a seeded order, so that its first samples are a fair draw. */
  readonly data: DataSet;
  readonly settings: MethodSettings;
  readonly rescale: RescaleKind;
  /** In percentage points of accuracy. */
  readonly maxDrop?: number;
  readonly seed: number;
  readonly workers: Workers;
  openTape(): Promise<Tape>;
  /** The points that a plan loses in real integers, on samples after those that were used. */
  measureDrop(plan: Plan, samplesUsed: number): Promise<number>;
  /** The bytes of code and constants that a plan takes on the user's target. */
  measureFlash(plan: Plan): Promise<number>;
  readonly onProgress?: (message: string) => void;
  readonly onWarning?: (message: string) => void;
}

export interface Outcome<Decided = Plan> {
  readonly plan: Decided;
  /** How many of the first samples it looked at. The rest can judge it. */
  readonly samplesUsed: number;
  /** What it chose or found, to be printed and stored. */
  readonly findings?: Readonly<Record<string, string | number | boolean>>;
}

/** For a transformer, it is given and decides other things. */
export interface Method<Given = Job, Decided = Plan> {
  readonly name: string;
  readonly settings: readonly Setting[];
  /** The first is its default. */
  readonly rescales: readonly RescaleKind[];
  run(job: Given): Promise<Outcome<Decided>>;
}

/** All that is known of a method before it runs. */
export type MethodInfo = Omit<Method, 'run'>;
