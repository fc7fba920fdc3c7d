import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { fileOf, floats, load, npy, npz, refuses } from './support.js';

const x = floats([3, 2], [1, 2, 3, 4, 5, 6]);
const y = npy('|u1', [3], Uint8Array.of(2, 0, 1));
const loadNpz = (arrays: Record<string, Uint8Array>, options = {}) =>
  load(fileOf(npz(arrays)), [1, 2], options);

test('stored and deflated archives give the same samples', async () => {
  for (const level of [0, 6] as const) {
    const { values, labels } = await load(fileOf(npz({ index: y, y, x }, level)), [1, 2]);
    assert.equal({ values, labels }, { values: [1, 2, 3, 4, 5, 6], labels: [2, 0, 1] });
  }
});

test('reads any type, byte order and axis order', async () => {
  const arrays = [
    npy('>i2', [2, 2], Uint8Array.of(0, 1, 255, 254, 1, 0, 0, 4)),
    npy('<f2', [2, 2], Uint16Array.of(0x3c00, 0xc000, 0x5c00, 0x4400)),
    npy('<i8', [2, 2], BigInt64Array.of(1n, -2n, 256n, 4n)),
    npy('<f8', [2, 2], Float64Array.of(1, 256, -2, 4), true),
  ];
  for (const array of arrays) {
    assert.equal((await load(fileOf(array), [1, 2])).values, [1, -2, 256, 4]);
  }
});

test('moves the channels to where the model has them', async () => {
  const read = async (arrayShape: number[], shape: number[]) =>
    (await load(fileOf(floats(arrayShape, indices(12))), shape)).values;
  const planes = [0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11];
  assert.equal(await read([1, 1, 4, 3], [1, 3, 1, 4]), planes);
  assert.equal(await read([1, 2, 2, 3], [1, 3, 2, 2]), planes);
  assert.equal(await read([3, 2, 2], [1, 2, 2, 3]), [0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11]);
  assert.equal(await read([2, 2, 3], [1, 1, 2, 3]), indices(12));
  assert.equal(await read([2, 6], [1, 2, 3, 1]), indices(12));
  await refuses(read([2, 3, 2], [1, 2, 3, 1]), /array is 2x3x2, but the model takes 1x2x3x1/);
});

test('finds the arrays by usual names, by order and by shape', async () => {
  const archives = [
    { X_test: x, Y_test: y },
    { arr_0: x, arr_1: y },
    { labels: y, specs: x },
    { speaker: y, mfcc: x, target: y },
    { x: floats([1], [0]), input: x, y },
  ];
  for (const arrays of archives) {
    const { values, labels } = await loadNpz(arrays);
    assert.equal({ values, labels }, { values: [1, 2, 3, 4, 5, 6], labels: [2, 0, 1] });
  }
  assert.equal((await loadNpz({ x, word: y }, { labelColumn: 'word' })).labels, [2, 0, 1]);
  await refuses(loadNpz({ x_train: x, x_test: x }), /any of its arrays x_train, x_test/);
  await refuses(loadNpz({ a: y, b: y }), /none of its arrays \(a, b\)/);
});

test('an input that is named y is not the labels', async () => {
  const file = fileOf(npz({ y, x }));
  const { inputs, labels } = await load(file, { x: [1, 2], y: [1, 1] });
  assert.equal({ y: inputs[1], labels }, { y: [2, 0, 1], labels: undefined });
  await refuses(load(file, { x: [1, 2], y: [1, 3] }), /different numbers of samples: 3, 1/);
});

test('labels are whole floats, a column, one-hot rows or text', async () => {
  const forms = [
    floats([3], [2, 0, 1]),
    floats([3, 1], [2, 0, 1]),
    floats([3, 3], [0, 0, 1, 1, 0, 0, 0, 1, 0]),
    npy('|b1', [3, 3], Uint8Array.of(0, 1, 0, 0, 0, 1, 1, 0, 0), true),
    npy('|S2', [3], Buffer.from('upa\0no')),
    npy('<U1', [3], Uint32Array.of(0x732b, 0x61, 0xe9)),
  ];
  for (const form of forms) assert.equal((await loadNpz({ x, y: form })).labels, [2, 0, 1]);
});

test('targets that are not classes are left out with a warning', async () => {
  for (const targets of [floats([3], [1, 0.5, 2]), x]) {
    const { labels, warnings } = await loadNpz({ x, y: targets });
    assert.is(labels, undefined);
    assert.match(warnings.join(), /used without labels/);
  }
});

test('refuses what is damaged, not finite or miscounted', async () => {
  await refuses(loadNpz({ x: floats([2, 2], [1, 2, 3, NaN]) }), /array x: sample 1 .* holds NaN/);
  await refuses(loadNpz({ x: npy('<f8', [2], Float64Array.of(1, 1e300)) }), /too large/);
  await refuses(loadNpz({ x, y: floats([2], [0, 1]) }), /labels are 2, but there are 3 samples/);
  await refuses(loadNpz({ x, y: npy('|O', [3], new Uint8Array(9)) }), /astype\(str\)/);
  await refuses(loadNpz({ x: floats([0, 2], []) }), /no samples/);
  await refuses(load(fileOf(x.subarray(0, -1)), [1, 2]), /takes 24 bytes, not 23/);

  const archive = Buffer.from(npz({ x }, 0));
  await refuses(load(fileOf(archive.subarray(0, -30)), [1, 2]), /not a whole .npz/);
  archive[archive.indexOf(x) + x.length - 2] ^= 1;
  await refuses(load(fileOf(archive), [1, 2]), /x.npy fails its checksum/);
});

test('no changed byte of an archive is misread, or crashes', async () => {
  const archive = npz({ x });
  for (const index of indices(archive.length)) {
    const loading = load(fileOf(archive.with(index, archive[index] ^ 0x84)), [1, 2]);
    const result = await loading.catch(() => refuses(loading, /./));
    if (result) assert.equal(result.values, [1, 2, 3, 4, 5, 6]);
  }
});

test.run();
