/** real value = (stored value − mean) / std. Each list has one number, or one for each channel. */
export interface Preprocessing {
  readonly mean: readonly number[];
  readonly std: readonly number[];
}

export interface DataBatch {
  /** For each of the model's inputs, the samples one after another, as the float model takes them. */
  readonly inputs: Float32Array[];
  /** A class for each sample. */
  readonly labels?: Int32Array;
}

/** Samples on disk. Only those that are asked for come into memory. */
export interface DataSet {
  readonly count: number;
  readonly hasLabels: boolean;
  /** Where the files name their classes. */
  readonly classNames?: readonly string[];
  read(positions: readonly number[]): DataBatch;
  close(): void;
}
