import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import jpeg from 'jpeg-js';
import { type PackerOptions, PNG } from 'pngjs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { folderOf, load, open, refuses } from './support.js';

function png(width: number, height: number, data: ArrayBufferView, options: PackerOptions = {}) {
  const image = Object.assign(new PNG(), { width, height, data: Buffer.from(data.buffer) });
  return PNG.sync.write(image, { inputColorType: options.colorType, ...options });
}

function grey(width: number, values: number[]): Buffer {
  const options = { colorType: 0, inputHasAlpha: false } as const;
  return png(width, values.length / width, Uint8Array.from(values), options);
}

const dot = (value: number): Buffer => grey(1, [value]);
const DOT = [1, 1, 1];

test('a subfolder is a class, in the order of code points', async () => {
  const folder = folderOf({
    'ant/b.PNG': dot(3),
    'ant/deeper/a.jpg': dot(4),
    'ant/._b.PNG': 'resource fork',
    'ant/Thumbs.db': 'thumbnails',
    'Zebra/9.png': dot(2),
    'Zebra/10.png': dot(1),
    '__MACOSX/ant/b.png': 'resource fork',
    '.git/x.png': dot(9),
    'notes/read-me.txt': 'no class',
  });
  mkdirSync(join(folder, 'aardvark'));
  symlinkSync(folder, join(folder, 'ant', 'loop'), 'junction');
  const { values, labels, classNames, warnings } = await load(folder, DOT, { classCount: 3 });
  assert.equal(values, [1, 2, 3, 4]);
  assert.equal([labels, classNames, warnings], [[0, 0, 2, 2], ['Zebra', 'aardvark', 'ant'], []]);
});

test('numbered subfolders are those classes, and a flat folder has none', async () => {
  const numbered = await load(folderOf({ '10/a.png': dot(1), '02/a.png': dot(2) }), DOT);
  assert.equal([numbered.labels, numbered.classNames], [[2, 10], undefined]);
  const folder = folderOf({ 'a.png': dot(1), 'b.bmp': 'BM' });
  const flat = await load([folder, join(folder, 'a.png')], DOT);
  assert.equal([flat.values, flat.labels], [[1, 1], undefined]);
  assert.match(flat.warnings[0], /neither PNG nor JPEG: b.bmp/);
});

test("gives the model's channels, in its layout", async () => {
  const pixels = indices(25).flatMap((index) => [200, 100, 10 * index, 7]);
  const folder = folderOf({ 'a.png': png(5, 5, Uint8Array.from(pixels)) });
  const part = async (shape: number[], start = 0) =>
    (await load(folder, shape)).values.slice(start, start + 5);
  assert.equal(await part([1, 5, 5, 4]), [200, 100, 0, 7, 200]);
  assert.equal(await part([1, 5, 5, 3]), [200, 100, 0, 200, 100]);
  assert.equal(await part([1, 3, 5, 5], 49), [100, 0, 10, 20, 30]);
  for (const shape of [
    [1, 5, 5, 1],
    [1, 1, 5, 5],
    [1, 25],
  ]) {
    assert.equal(await part(shape, 1), [120, 121, 122, 123, 124]);
  }
});

test('scales 16 bits to 0 to 255, and repeats grey in each channel', async () => {
  const options = { colorType: 0, bitDepth: 16, inputHasAlpha: false } as const;
  const folder = folderOf({ 'a.png': png(1, 1, Uint16Array.of(100 * 257), options) });
  assert.equal((await load(folder, [1, 5, 1, 3])).values, Array(15).fill(100));
});

test('resizes, and warns once', async () => {
  const folder = folderOf({ 'a.png': grey(4, [0, 70, 140, 210]), 'b.png': grey(1, [9]) });
  const { values, warnings } = await load([folder, folder], [1, 1, 2]);
  // A triangle two pixels wide weighs the first three by 3, 3 and 1.
  assert.equal(values.slice(0, 4), [50, 160, 9, 9]);
  assert.is(warnings.length, 1);
  assert.match(warnings[0], /resized to 2 by 1 \(one is 4 by 1\)/);
  const enlarged = await load(folderOf({ 'a.png': grey(2, [0, 100]) }), [1, 1, 4]);
  assert.equal(enlarged.values, [0, 25, 75, 100]);
});

test('turns a JPEG as its EXIF orientation says', async () => {
  const quarters = indices(256).map((at) => (at >= 128 ? 160 : 0) + (at % 16 >= 8 ? 80 : 0));
  const data = Buffer.from(quarters.flatMap((value) => [value, value, value, 255]));
  const file = jpeg.encode({ width: 16, height: 16, data }, 100).data;
  const expected = ['0123', '1032', '3210', '2301', '0213', '2031', '3120', '1302'];
  for (const [index, corners] of expected.entries()) {
    const tiff = `4d4d002a00000008 0001 0112 0003 00000001 000${index + 1}0000 00000000`;
    const exif = Buffer.from(`ffe10022 457869660000 ${tiff}`.replaceAll(' ', ''), 'hex');
    const turned = Buffer.concat([file.subarray(0, 2), exif, file.subarray(2)]);
    const { values } = await load(folderOf({ 'a.JPEG': turned }), [1, 16, 16, 1]);
    assert.is([0, 15, 240, 255].map((at) => Math.round(values[at] / 80)).join(''), corners);
  }
});

test('a JPEG that says that it holds RGB is not converted from YCbCr', async () => {
  const file = jpeg.encode({ width: 8, height: 8, data: Buffer.alloc(256, 40) }, 100).data;
  const adobe = Buffer.from('\xff\xee\x00\x0eAdobe\x00\x64\0\0\0\0\0', 'latin1');
  const marked = Buffer.concat([file.subarray(0, 2), adobe, file.subarray(2)]);
  const { values } = await load(folderOf({ 'a.jpg': marked }), [1, 8, 8, 3]);
  assert.equal(values.slice(0, 3), [40, 128, 128]);
});

test('an image reads the same again', async () => {
  const data = await open(folderOf({ 'a.png': dot(1), 'b.png': dot(2), 'c.png': dot(3) }), DOT);
  assert.equal([...data.read([2, 0, 1, 2, 1]).inputs[0]], [3, 1, 2, 3, 2]);
  data.close();
});

test('refuses folders that are in doubt, and images that are damaged', async () => {
  const refused = (files: Record<string, Uint8Array | string>, expected: RegExp, shape = DOT) =>
    refuses(load(folderOf(files), shape), expected);
  await refused({ 'a.png': dot(1), 'cat/b.png': dot(1) }, /a.png is in none/);
  await refused({ 'train/cat/a.png': dot(1) }, /parts of a data set/);
  await refused({ 'a.npy': '' }, /no PNG or JPEG/);
  await refused({ 'a.png': dot(1), 'b.png': dot(1).subarray(0, 40) }, /b.png: .* cut short/);
  await refused({ 'a.jpg': '<html>' }, /a.jpg: .* neither PNG nor JPEG/);
  await refused({ 'a.png': dot(1).fill(0x7f, 16, 24) }, /pixels in an image is past/);
  await refused({ 'a.png': dot(1) }, /channels first or last/, [1, 3, 8, 3]);
  await refused({ 'a.png': dot(1) }, /not an image/, [1, 30, 1, 40]);
  await refused({ 'a.png': dot(1) }, /flat row of 784/, [1, 784]);
});

test.run();
