import { join } from 'node:path';
import { readTrial } from '../../sdk/evaluate-text.js';
import { writeEq } from '../../sdk/formats/eq/file.js';
import { loadTransformer, quantize } from '../../sdk/index.js';
import { withTextRunner } from '../../sdk/text-runner.js';
import { newFolder } from '../sdk/fixtures.js';
import { type FamilyName, filesOf, writeData, writeFolder } from './transformers.js';

export function folderOf(family: FamilyName, options = {}): string {
  return writeFolder(join(newFolder(), 'tiny'), filesOf(family, options));
}

export async function quantizeFamily(
  family: FamilyName,
  { tensors, ...options } = {},
  context = 24,
) {
  const folder = folderOf(family, { tensors });
  const float = await loadTransformer(folder, { context });
  const data = writeData(folder, float.task);
  return { float, data, ...(await quantize(float, { data, ...options })) };
}

export function bytesOfModel(model): Buffer {
  return Buffer.from(writeEq({ graph: model.graph, about: model }));
}

/** Texts like those that it is calibrated on. */
export function freshExamples(float) {
  return readTrial(float, { data: writeData(newFolder(), float.task, 8, 5) }).examples;
}

/** How far a quantized model's scores are from its float model's. */
export async function errorOf({ float, model }): Promise<number> {
  const examples = freshExamples(float);
  const integers = await scoresOn(model, examples, { target: 'reference' });
  return errorBetween(integers, await scoresOn(float, examples));
}

/** Every row of scores, one after another. */
export async function scoresOn(model, examples, options = {}): Promise<number[]> {
  const all = [];
  await withTextRunner(model, options, (runner) =>
    runner.score(examples, (scores) => all.push(...scores)),
  );
  return all;
}

/** The root mean square of the difference, over that of `expected`. */
export function errorBetween(actual, expected): number {
  const squares = (values) => values.reduce((total, value) => total + value * value, 0);
  if (actual.length !== expected.length) return Infinity;
  return Math.sqrt(squares(expected.map((value, at) => value - actual[at])) / squares(expected));
}

export async function rejectionOf(promise): Promise<Error> {
  const error = await promise.then(
    () => new Error('it was accepted'),
    (thrown) => thrown,
  );
  if (error.name !== 'EdgeqError' || !error.hint) throw error;
  return error;
}
