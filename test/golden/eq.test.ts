import { isDeepStrictEqual } from 'node:util';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readEq, writeEq } from '../../sdk/formats/eq/file.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { goldenModels, readModel } from '../support/shared-models.js';

/** Without the fields that are not set, and with no sign on a zero. */
function comparable(value: unknown): unknown {
  if (typeof value === 'number') return value + 0;
  if (typeof value !== 'object' || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(comparable);
  const entries = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(entries.map(([key, field]) => [key, comparable(field)]));
}

for (const entry of goldenModels()) {
  test(`${entry.model} is the same graph after a round trip through an .eq file`, () => {
    const graph = importTflite(readModel(entry));
    const copy = readEq(writeEq({ graph, about: {} })).graph;
    assert.ok(isDeepStrictEqual(comparable(copy), comparable(graph)));
  });
}

test.run();
