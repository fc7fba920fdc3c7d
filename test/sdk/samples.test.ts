import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { parse } from 'npyjs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../codegen/numbers.js';
import { loadModel, readSamples, writeSamples } from '../../sdk/index.js';
import { ModelBuilder } from '../support/model-builder.js';
import { newFile, newFolder, npyFile, refusal, twoPortModel } from './fixtures.js';

/** A real value r has the code 2r + 1. */
function modelTaking(shape: number[]) {
  const model = new ModelBuilder();
  const input = model.input(shape, { scale: 0.5, zeroPoint: 1 });
  return loadModel(model.bytes(model.quantize(input)));
}

async function read(shape: number[], file: Uint8Array, options = {}, name = 'x.npy') {
  const [codes] = await readSamples(newFile(name, file), await modelTaking(shape), options);
  return [...codes];
}

const counting = (count: number) => Int8Array.from(indices(count));
const bytes = (data: ArrayBufferView) => new Uint8Array(data.buffer);
const twoPorts = await loadModel(twoPortModel());

test('floats of every width and byte order are real values', async () => {
  const reals = [-1, 0, 0.5, 2];
  const files = [
    npyFile('<f4', [4], Float32Array.from(reals)),
    npyFile('<f8', [1, 4], Float64Array.from(reals)),
    npyFile('<f2', [4], Uint16Array.of(0xbc00, 0, 0x3800, 0x4000)),
    npyFile('>f8', [4], bytes(Float64Array.from(reals.toReversed())).reverse()),
  ];
  for (const file of files) assert.equal(await read([1, 4], file), [-1, 1, 2, 5]);
});

test('the own type holds codes, and other types do so only with raw', async () => {
  assert.equal(await read([1, 2], npyFile('|i1', [2], Int8Array.of(-3, 7))), [-3, 7]);
  const wide = npyFile('<i8', [2], BigInt64Array.of(-3n, 7n));
  await refusal(() => read([1, 2], wide), /is int64 and the model takes int8/);
  assert.equal(await read([1, 2], wide, { raw: true }), [-3, 7]);
  for (const misfit of [200, 0.5, Number.NaN]) {
    const file = npyFile('<f4', [2], Float32Array.of(1, misfit));
    await refusal(() => read([1, 2], file, { raw: true }), /element 1 of sample 0 is .* whole/);
  }
});

test('NaN is refused, and clipping is warned of', async () => {
  const holed = npyFile('<f4', [2, 2], Float32Array.of(0, 0, Number.NaN, 0));
  await refusal(() => read([1, 2], holed), /element 0 of sample 1 is NaN/);
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  const large = npyFile('<f4', [2], Float32Array.of(255, -Infinity));
  assert.equal(await read([1, 2], large, { onWarning }), [127, -128]);
  assert.match(warnings.join(), /2 of 2 values lie outside -64.50 to 63.00/);
});

test('Fortran order is undone', async () => {
  const file = npyFile('|i1', [2, 2, 3], Int8Array.of(0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11), true);
  assert.equal(await read([1, 2, 3], file), indices(12));
});

test('missing batch and channel axes, and flat samples, are matched', async () => {
  for (const shape of [[2, 3], [2, 3, 1], [1, 2, 3], [1, 1, 2, 3], [6]]) {
    assert.equal(await read([1, 2, 3, 1], npyFile('|i1', shape, counting(6))), indices(6));
  }
  assert.equal(await read([1, 2, 3, 1], npyFile('|i1', [2, 6], counting(12))), indices(12));
  assert.equal(await read([1, 1], npyFile('|i1', [5], counting(5))), indices(5));
});

test('channels first is transposed, unless the shape fits as it is', async () => {
  const planes = npyFile('|i1', [2, 2, 1, 3], counting(12));
  assert.equal(await read([1, 1, 3, 2], planes), [0, 3, 1, 4, 2, 5, 6, 9, 7, 10, 8, 11]);
  assert.equal(await read([1, 2, 2, 2], npyFile('|i1', [2, 2, 2], counting(8))), indices(8));
});

test('an array of the right size and the wrong shape is refused', async () => {
  const swapped = npyFile('|i1', [1, 3, 2, 1], counting(6));
  await refusal(() => read([1, 2, 3, 1], swapped), /is 1x3x2x1, but the model takes 1x2x3x1/);
  await refusal(() => read([1, 2], npyFile('|i1', [0, 2], counting(0))), /no samples/);
});

test('an .npy file of any wrong length is refused', async () => {
  const file = npyFile('<f4', [2, 2], new Float32Array(4));
  const model = await modelTaking([1, 2]);
  for (const length of indices(file.length)) {
    const path = newFile('x.npy', file.subarray(0, length));
    await refusal(() => readSamples(path, model), /empty|not a NumPy|damaged/);
  }
  await refusal(() => read([1, 2], Buffer.concat([file, Buffer.alloc(8)])), /16 bytes, not 24/);
});

test('arrays that are not plain numbers are refused', async () => {
  for (const descr of ['<c8', '|O', '<U2', '<f4,<f4']) {
    await refusal(() => read([1, 2], npyFile(descr, [2], counting(16))), /not a plain integer/);
  }
});

test('the contents outrank the extension, and an unknown format is refused', async () => {
  assert.equal(await read([1, 2], npyFile('|i1', [2], counting(2)), {}, 'x.bin'), [0, 1]);
  await refusal(() => read([1, 2], Buffer.from('1,2\n'), {}, 'x.csv'), /no sample format named/);
});

test('a .bin file interleaves the inputs in their declared types', async () => {
  const sample = [bytes(Float32Array.of(0, 1, 2, 3)), Uint8Array.of(9, 8, 7, 6)];
  const file = Buffer.concat([...sample, ...sample]);
  assert.equal(await readSamples(newFile('x.bin', file), twoPorts), [
    Int8Array.of(1, 3, 5, 7, 1, 3, 5, 7),
    Int8Array.of(9, 8, 7, 6, 9, 8, 7, 6),
  ]);
  const raw = await readSamples(newFile('x.bin', bytes(counting(8))), twoPorts, { raw: true });
  assert.equal(raw, [Int8Array.of(0, 1, 2, 3), Int8Array.of(4, 5, 6, 7)]);
  const cut = newFile('x.bin', file.subarray(1));
  await refusal(() => readSamples(cut, twoPorts), /39 bytes .* takes 20 bytes a sample/);
});

test('floats in a .bin file for a model that takes codes get a warning', async () => {
  const warnings: string[] = [];
  const onWarning = (message: string) => warnings.push(message);
  await read([1, 32], bytes(counting(128)), { onWarning }, 'x.bin');
  assert.equal(warnings, []);
  await read([1, 32], bytes(Float32Array.from(indices(32))), { onWarning }, 'x.bin');
  assert.match(warnings.join(), /look like float32/);
});

test('an .npz file is matched by name or by order, but never by half of each', async () => {
  const filled = (code: number, rows = 1) =>
    npyFile('|i1', [rows, 4], new Int8Array(4 * rows).fill(code));
  const firstCodes = async (arrays: Record<string, Uint8Array>) => {
    const inputs = await readSamples(newFile('x.npz', zipSync(arrays)), twoPorts);
    return inputs.map((codes) => codes[0]);
  };
  assert.equal(await firstCodes({ 'right.npy': filled(1), 'left.npy': filled(2) }), [2, 1]);
  assert.equal(await firstCodes({ 'arr_0.npy': filled(1), 'arr_1.npy': filled(2) }), [1, 2]);
  await refusal(() => firstCodes({ 'right.npy': filled(1), 'b.npy': filled(2) }), /do not match/);
  await refusal(() => firstCodes({ 'a.npy': filled(1), 'b.npy': filled(2, 3) }), /samples: 1, 3/);
  await refusal(() => readSamples(newFile('x.npy', filled(1)), twoPorts), /has 2 inputs/);
});

test("a data set's x is the input, and a damaged archive is refused", async () => {
  const x = npyFile('|i1', [2], Int8Array.of(77, 78));
  const archive = zipSync({ 'y.npy': npyFile('|i1', [1], counting(1)), 'x.npy': x }, { level: 0 });
  assert.equal(await read([1, 2], archive, {}, 'x.npz'), [77, 78]);
  await refusal(() => read([1, 2], archive.subarray(0, -30), {}, 'x.npz'), /not a whole .npz/);
  archive[Buffer.from(archive).indexOf(x) + x.length - 1] ^= 1;
  await refusal(() => read([1, 2], archive, {}, 'x.npz'), /x.npy fails its checksum/);
});

test('outputs are written with a leading axis of samples', async () => {
  const folder = newFolder();
  const outputs = [Float32Array.from(indices(8)), counting(6)];
  await writeSamples(join(folder, 'y.npz'), twoPorts, outputs);
  const members = unzipSync(readFileSync(join(folder, 'y.npz')));
  assert.equal(Object.keys(members), ['output_0.npy', 'output_1.npy']);
  const second = parse(new Uint8Array(members['output_1.npy']).buffer);
  assert.equal([second.shape, second.data], [[2, 3], outputs[1]]);
  await refusal(() => writeSamples(join(folder, 'y.npy'), twoPorts, outputs), /has 2 outputs/);
});

test.run();
