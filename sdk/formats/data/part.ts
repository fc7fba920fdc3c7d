import type { Shape } from '../../../codegen/ir/tensor.js';
import type { Files } from './files.js';

export interface DataPort {
  readonly name: string;
  /** Of one sample. */
  readonly shape: Shape;
}

export interface Labels {
  /** For each sample, its class, or its place in `names` where there are names. */
  readonly values: ArrayLike<number>;
  readonly names?: readonly string[];
}

/** Writes one sample's stored values, in the port's layout. */
export type SampleReader = (position: number, target: Float32Array) => void;

/** The samples of one source. */
export interface Part {
  readonly count: number;
  /** One for each port. */
  readonly readers: readonly SampleReader[];
  readonly labels?: Labels;
}

export interface NamedPart extends Part {
  readonly name: string;
}

export interface PartContext {
  readonly ports: readonly DataPort[];
  readonly files: Files;
  readonly labelColumn?: string;
  /** Puts the source's name in front. */
  readonly warn: (message: string) => void;
  /** What the sources before this one have settled. */
  readonly shared: {
    /** The names of the first table's columns of values, in the model's order. */
    columns?: readonly string[];
    hasWarnedOfImages?: boolean;
  };
}
