import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { packageFile } from '../../codegen/package-files.js';
import { EdgeqError } from '../../sdk/index.js';
import { ModelBuilder } from '../support/model-builder.js';

export const DIGITS = packageFile('examples', 'digits', 'digits.tflite');

const root = mkdtempSync(join(tmpdir(), 'edgeq-test-'));
process.once('exit', () => rmSync(root, { recursive: true, force: true }));

export function newFolder() {
  return mkdtempSync(join(root, 'case-'));
}

export function newFile(name: string, contents: Uint8Array | string) {
  const path = join(newFolder(), name);
  writeFileSync(path, contents);
  return path;
}

/** Asserts that `action` throws an EdgeqError, and returns it. */
export async function refusal(action: () => unknown, message: RegExp) {
  try {
    await action();
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    assert.match(error.message, message);
    return error;
  }
  throw new Error(`nothing was refused with ${message}`);
}

/** Inputs `left` (float32, 1x4) and `right` (int8, 1x4); outputs of 4 floats and of 3 codes. */
export function twoPortModel() {
  const model = new ModelBuilder();
  const format = { scale: 0.5, zeroPoint: 1 };
  const left = model.floatInput([1, 4], { ...format, name: 'serving_default_left:0' });
  const right = model.input([1, 4], { ...format, name: 'right' });
  const total = model.add(left, right, { scale: 1, zeroPoint: 0 });
  return model.bytes(model.dequantize(total), model.dense(total, { channels: 3 }));
}

/** An .npy file, written without the code under test. */
export function npyFile(descr: string, shape: number[], data: ArrayBufferView, fortran = false) {
  const order = fortran ? 'True' : 'False';
  const fields = `{'descr': '${descr}', 'fortran_order': ${order}, 'shape': (${shape.join(', ')},), }`;
  const header = `\x93NUMPY\x01\x00\x76\x00${fields.padEnd(0x75)}\n`;
  return Buffer.concat([Buffer.from(header, 'latin1'), new Uint8Array(data.buffer)]);
}
