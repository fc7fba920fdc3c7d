import { EdgeqError } from '../codegen/errors.js';
import type { TensorData } from '../codegen/ir/tensor.js';
import { classCountOf } from './float/classes.js';
import type { FloatModel } from './float-model.js';
import type { DataSet, Preprocessing } from './formats/data/data-set.js';
import { openDataSet } from './formats/data/open.js';
import type { Model } from './model.js';
import type { ToolchainOptions } from './options.js';

/** Samples in memory: an array for each input, in that input's layout. */
export interface Samples {
  readonly inputs: readonly TensorData[];
  readonly labels?: ArrayLike<number>;
}

/** The model sees (value − mean) / std. Each is one number, or one for each channel. */
export interface Normalisation {
  readonly mean?: number | readonly number[];
  readonly std?: number | readonly number[];
}

export interface DataOptions extends Normalisation {
  /** Paths of .npy, .npz or CSV files or of folders of images, or samples in memory. A list joins. */
  readonly data: string | Samples | readonly (string | Samples)[];
  /** The CSV column that holds the classes. */
  readonly labelColumn?: string;
  /** The classes, in the order of the model's scores. */
  readonly classNames?: readonly string[];
}

/** @internal What is given replaces what the model has stored. */
export function preprocessingOf(
  options: Normalisation,
  stored?: Preprocessing,
): Preprocessing | undefined {
  if (options.mean === undefined && options.std === undefined) return stored;
  const mean = [options.mean ?? stored?.mean ?? 0].flat();
  const std = [options.std ?? stored?.std ?? 1].flat();
  const isList = (values: number[]): boolean => values.length > 0 && values.every(Number.isFinite);
  if (isList(mean) && isList(std) && !std.includes(0)) return { mean, std };
  throw new EdgeqError(
    `samples cannot be normalised with the mean ${mean} and the std ${std}`,
    'Give one finite number, or one for each channel. A std cannot be 0.',
  );
}

/** @internal */
export function checkUnnormalised({ mean, std }: Normalisation): void {
  if (mean === undefined && std === undefined) return;
  throw new EdgeqError('codes are not normalised', 'Give either --raw, or --mean and --std.');
}

/** @internal */
export function openData(
  model: Model | FloatModel,
  options: DataOptions & ToolchainOptions,
  preprocessing: Preprocessing | undefined,
): Promise<DataSet> {
  const sources = [options?.data ?? []].flat();
  if (sources.length === 0)
    throw new EdgeqError('samples are needed', 'Give a file or folder of them as the data.');
  const { labelColumn, onWarning, onProgress } = options;
  const classNames = options.classNames ?? ('classNames' in model ? model.classNames : undefined);
  const [output] = model.outputs;
  const givesIndex = 'type' in output && output.type === 'int32';
  const classCount = givesIndex ? undefined : classCountOf(model.outputs);
  if (classNames && classCount !== undefined && classNames.length !== classCount) {
    throw new EdgeqError(
      `there are ${classNames.length} class names for the model's ${classCount} classes`,
      'Give one name for each of its scores, in their order.',
    );
  }
  return openDataSet(sources, model.inputs, {
    ...{ preprocessing, labelColumn, classNames, classCount },
    ...{ onWarning, onProgress },
  });
}
