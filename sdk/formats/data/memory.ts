import { EdgeqError, within } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import type { TensorData } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';
import { checkFinite } from './finite.js';
import type { Part, PartContext, SampleReader } from './part.js';

export interface SamplesInMemory {
  /** For each of the model's inputs, the samples one after another, in that input's layout. */
  readonly inputs: readonly TensorData[];
  readonly labels?: ArrayLike<number>;
}

export function commonCount(counts: readonly number[]): number {
  if (counts.every((count) => count === counts[0])) return counts[0];
  throw new EdgeqError(
    `the inputs have different numbers of samples: ${counts.join(', ')}`,
    'Give every input the same number.',
  );
}

function countOf(values: TensorData, size: number): number {
  if (values.length === 0 || values.length % size !== 0) {
    throw new EdgeqError(
      `${values.length} values are not one or more samples of ${size}`,
      'Give whole samples, one after another.',
    );
  }
  checkFinite(values, size);
  return values.length / size;
}

export function openMemory({ inputs, labels }: SamplesInMemory, { ports }: PartContext): Part {
  if (inputs.length !== ports.length) {
    throw new EdgeqError(
      `there are ${inputs.length} arrays, but the model has ${ports.length} inputs`,
      "Give an array for each input, in the model's order.",
    );
  }
  const count = commonCount(
    ports.map(({ name, shape }, index) =>
      within(`input ${inertText(name)}`, () => countOf(inputs[index], product(shape))),
    ),
  );
  if (labels && labels.length !== count) {
    throw new EdgeqError(
      `there are ${labels.length} labels for ${count} samples`,
      'Give one label for each sample.',
    );
  }
  const readers = inputs.map((values): SampleReader => {
    const size = values.length / count;
    return (position, target) =>
      target.set(values.subarray(position * size, (position + 1) * size));
  });
  return { count, readers, labels: labels && { values: labels } };
}
