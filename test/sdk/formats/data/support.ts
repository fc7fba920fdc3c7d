import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { zipSync } from 'fflate';
import * as assert from 'uvu/assert';
import { EdgeqError } from '../../../../codegen/errors.js';
import { indices } from '../../../../codegen/numbers.js';
import {
  type DataSetOptions,
  type DataSource,
  openDataSet,
} from '../../../../sdk/formats/data/open.js';
import { createScratch } from '../../../../targets/scratch.js';

type Contents = string | Uint8Array;
type Sources = DataSource | DataSource[];
/** One shape for a model with one input, or the shapes by the inputs' names. */
type Shapes = number[] | Record<string, number[]>;

const ROOT = createScratch();
let made = 0;

export function folderOf(files: Record<string, Contents>): string {
  const folder = join(ROOT, String(made++));
  mkdirSync(folder);
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

export function fileOf(contents: Contents): string {
  return join(folderOf({ samples: contents }), 'samples');
}

export function npy(dtype: string, shape: number[], data: ArrayBufferView, isFortran = false) {
  const order = isFortran ? 'True' : 'False';
  const sizes = shape.map((size) => `${size},`).join(' ');
  const header = `{'descr': '${dtype}', 'fortran_order': ${order}, 'shape': (${sizes}), }`;
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([start, Buffer.from(data.buffer, data.byteOffset, data.byteLength)]);
}

export function floats(shape: number[], values: number[]): Buffer {
  return npy('<f4', shape, Float32Array.from(values));
}

export function npz(arrays: Record<string, Uint8Array>, level: 0 | 6 = 6): Uint8Array {
  const members = Object.entries(arrays).map(([name, array]) => [`${name}.npy`, array]);
  return zipSync(Object.fromEntries(members), { level });
}

export function open(sources: Sources, shapes: Shapes, options: DataSetOptions = {}) {
  const named = Array.isArray(shapes) ? { input: shapes } : shapes;
  const ports = Object.entries(named).map(([name, shape]) => ({ name, shape }));
  return openDataSet([sources].flat(), ports, options);
}

/** All of a data set. `values` are those of the first input. */
export async function load(sources: Sources, shapes: Shapes, options: DataSetOptions = {}) {
  const warnings: string[] = [];
  const data = await open(sources, shapes, { ...options, onWarning: (it) => warnings.push(it) });
  try {
    const batch = data.read(indices(data.count));
    assert.is(data.hasLabels, batch.labels !== undefined);
    const inputs = batch.inputs.map((values) => [...values]);
    const labels = batch.labels && [...batch.labels];
    return { values: inputs[0], inputs, labels, classNames: data.classNames, warnings };
  } finally {
    data.close();
  }
}

export async function refuses(loading: Promise<unknown>, expected: RegExp): Promise<void> {
  const error = await loading.then(
    () => new Error(`it was accepted, where ${expected} was expected`),
    (reason: unknown) => reason,
  );
  if (!(error instanceof EdgeqError)) throw error;
  assert.match(`${error.message}. ${error.hint}`, expected, `${error.message} is not ${expected}`);
}
