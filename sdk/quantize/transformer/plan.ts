// All that a method decides about a transformer.
import type { CodeMatrix } from '../../../codegen/ir/nodes/tokens.js';
import type { Range } from '../../../codegen/ir/tensor.js';
import type { Network, Step } from '../../transformer/network.js';

/** Channel c has the values centres[c] + steps[c] × code, for the codes in the range. */
export interface ChannelGrid extends Range {
  readonly centres: Float32Array;
  readonly steps: Float32Array;
  /** Each token scales all the steps, so that it just fills the range. */
  readonly perToken?: boolean;
}

/** Row r has the weights scales[r] × what its codes stand for. */
export interface RoundedMatrix {
  readonly matrix: CodeMatrix;
  readonly scales: Float64Array;
  /** The codes before they were rounded, for training to start from. */
  readonly latent?: Float32Array;
}

/** Its matrix multiplies the grid's codes, and its bias allows for the grid's centres. */
export interface RoundedProjection extends RoundedMatrix {
  readonly grid: ChannelGrid;
  readonly bias: Float32Array;
}

/** Where each step's values were seen to lie. */
export type Peaks = ReadonlyMap<Step, Float32Array>;

export interface TextPlan {
  readonly network: Network;
  readonly peaks: Peaks;
  readonly tables: ReadonlyMap<Step, RoundedMatrix>;
  readonly projections: ReadonlyMap<Step, RoundedProjection>;
  /** For each attention's keys and values. */
  readonly caches: ReadonlyMap<Step, readonly [ChannelGrid, ChannelGrid]>;
  /** For each `coarsen`. */
  readonly coarsenings: ReadonlyMap<Step, ChannelGrid>;
  readonly softmaxBits?: number;
}
