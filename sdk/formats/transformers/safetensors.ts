// A file is a 64-bit length, a JSON header of that length, and the tensors' bytes.

import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { float16ToFloat32 } from 'npyjs';
import * as v from 'valibot';
import { EdgeqError, within } from '../../../codegen/errors.js';
import { describeShape, inertText } from '../../../codegen/ir/print.js';
import { type Shape, sameShape } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';
import { sharedFloats } from '../../workers/shared-memory.js';
import type { Files, Span } from '../data/files.js';
import { notAModel } from '../identify.js';
import { checkLimit } from '../limits.js';
import { type Json, parseJsonObject, readJson } from '../text/read-text.js';
import type { Tensors } from './checkpoint.js';

export const WEIGHTS_FILE = 'model.safetensors';
export const INDEX_FILE = 'model.safetensors.index.json';
const AGAIN = 'Save or download the model again.';
/** A model with a head keeps its body under one of these. */
const PREFIXES = ['', 'model.', 'transformer.', 'bert.', 'distilbert.'];

const COUNT = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const ENTRY = v.object({
  dtype: v.string(),
  shape: v.array(COUNT),
  data_offsets: v.tuple([COUNT, COUNT]),
});

interface Stored {
  readonly type: string;
  readonly shape: Shape;
  readonly bytes: Span;
}

function entriesOf(file: Span): [string, Stored][] {
  const start = file.read(0, 2048);
  if (start[8] !== '{'.charCodeAt(0)) {
    const { message } = notAModel(start);
    throw new EdgeqError(
      message.includes('TFL3') ? 'this is not a safetensors file' : message,
      AGAIN,
    );
  }
  const dataStart = 8 + Number(start.readBigUInt64LE(0));
  checkLimit('bytes of names, shapes and scales read from a model', dataStart);
  const checkWhole = (end: number): void => {
    if (end <= file.size) return;
    throw new EdgeqError(
      `the file is truncated: it has ${file.size} bytes, and needs ${end} or more`,
      AGAIN,
    );
  };
  checkWhole(dataStart);
  const { __metadata__: _, ...header } = parseJsonObject(file.read(8, dataStart - 8).toString());
  return Object.entries(header).map(([name, entry]) => {
    if (!v.is(ENTRY, entry)) throw new EdgeqError(`its entry ${inertText(name)} is damaged`, AGAIN);
    const [first, end] = entry.data_offsets;
    checkWhole(dataStart + end);
    return [
      name,
      { type: entry.dtype, shape: entry.shape, bytes: file.slice(dataStart + first, end - first) },
    ];
  });
}

/** The names of the files that an index lists. They must lie beside it. */
export function shardsOf({ weight_map: map }: Json): string[] {
  const names = v.is(v.record(v.string(), v.string()), map) ? [...new Set(Object.values(map))] : [];
  if (names.length > 0 && names.every((name) => /^\w[\w.-]*$/.test(name))) return names;
  throw new EdgeqError(`${INDEX_FILE} does not list files in its own folder`, AGAIN);
}

function weightFiles(folder: string): string[] {
  if (existsSync(join(folder, WEIGHTS_FILE))) return [WEIGHTS_FILE];
  if (existsSync(join(folder, INDEX_FILE))) return shardsOf(readJson(join(folder, INDEX_FILE)));
  throw new EdgeqError(
    `there is no ${WEIGHTS_FILE} or ${INDEX_FILE}`,
    "edgeq does not open pickled weights. Load them with transformers, and call the model's save_pretrained.",
  );
}

export function readFloat32s(bytes: Span): Float32Array {
  const values = sharedFloats(bytes.size / 4);
  bytes.readInto(Buffer.from(values.buffer), 0);
  return values;
}

function valuesOf({ type, shape, bytes }: Stored): Float32Array {
  const count = product(shape);
  checkLimit('elements in a tensor', count);
  if (!['F32', 'F16', 'BF16'].includes(type))
    throw new EdgeqError(
      `it is ${inertText(type)}`,
      'Give a model in float32, float16 or bfloat16.',
    );
  if (bytes.size !== count * (type === 'F32' ? 4 : 2))
    throw new EdgeqError('its bytes do not fit its shape', AGAIN);
  if (type === 'F32') return readFloat32s(bytes);
  const [halves, values] = [new Uint16Array(count), sharedFloats(count)];
  bytes.readInto(Buffer.from(halves.buffer), 0);
  const words = new Uint32Array(values.buffer);
  for (let at = 0; at < count; at++) {
    if (type === 'BF16') words[at] = halves[at] << 16;
    else values[at] = float16ToFloat32(halves[at]);
  }
  return values;
}

export function checkFinite(name: string, values: Float32Array): Float32Array {
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at]))
      throw new EdgeqError(
        `the tensor ${name} holds ${values[at]}`,
        'Use a checkpoint from before training diverged.',
      );
  }
  return values;
}

/** Each tensor is read when it is taken, so `files` must stay open until then. */
export function openSafetensors(folder: string, files: Files): Tensors {
  const stored = new Map(
    weightFiles(folder).flatMap((name) => {
      const file = files.open(join(folder, name));
      return within(basename(name), () => entriesOf(file));
    }),
  );
  function find(name: string): Stored | undefined {
    const older = name
      .replace(/LayerNorm\.weight$/, 'LayerNorm.gamma')
      .replace(/LayerNorm\.bias$/, 'LayerNorm.beta');
    const names = PREFIXES.flatMap((prefix) => [prefix + name, prefix + older]);
    return names.map((each) => stored.get(each)).find(Boolean);
  }
  return {
    has: (name) => find(name) !== undefined,
    take(name: string, ...shape: Shape): Float32Array {
      const tensor = find(name);
      if (!tensor)
        throw new EdgeqError(
          `the weights lack the tensor ${name}`,
          `Check that config.json is this model's. ${AGAIN}`,
        );
      if (!sameShape(tensor.shape, shape)) {
        throw new EdgeqError(
          `the tensor ${name} is ${describeShape(tensor.shape)}, but config.json makes it ${describeShape(shape)}`,
          'Check that the two files are of the same model.',
        );
      }
      return checkFinite(
        name,
        within(`the tensor ${name}`, () => valuesOf(tensor)),
      );
    },
  };
}
