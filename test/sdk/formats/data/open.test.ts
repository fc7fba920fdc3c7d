import { readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { applyPreprocessing, selectSamples } from '../../../../sdk/formats/data/open.js';
import { refusalOf } from '../../../support/refusal.js';
import { fileOf, floats, folderOf, load, npz, open, refuses } from './support.js';

const ONE = [1, 1];
const table = (...labels: string[]): string =>
  fileOf(`v,label\n${labels.map((label) => `0.5,${label}\n`).join('')}`);

test('joins sources, and reads any positions of them', async () => {
  const archive = fileOf(npz({ x: floats([2], [10, 11]), y: floats([2], [0, 1]) }));
  const memory = { inputs: [Int8Array.of(12, 13)], labels: [2, 3] };
  const data = await open([archive, memory, archive], ONE, {
    preprocessing: { mean: [10], std: [0.5] },
  });
  assert.is(data.count, 6);
  assert.equal(data.read([5, 2, 0, 3]), {
    inputs: [Float32Array.of(2, 4, 0, 6)],
    labels: Int32Array.of(1, 2, 0, 3),
  });
  const chosen = selectSamples(data, [3, 1]);
  assert.equal([chosen.count, chosen.read([1, 0]).labels], [2, Int32Array.of(1, 3)]);
  chosen.close();
  assert.equal(data.read([2]).labels, Int32Array.of(2));
  data.close();
});

test('class names are merged, or matched to those of the model', async () => {
  const merged = await load([table('up', 'go'), table('no', 'up')], ONE, { classCount: 3 });
  assert.equal(merged.labels, [2, 0, 1, 2]);
  assert.equal(merged.classNames, ['go', 'no', 'up']);
  const classNames = ['up', '7', 'go'];
  assert.equal((await load(table('go', 'up'), ONE, { classNames })).labels, [2, 0]);
  assert.equal((await load(table('7'), ONE, { classNames })).labels, [1]);
  assert.equal((await load(table('2', '0'), ONE, { classNames })).labels, [2, 0]);
  await refuses(load(table('left'), ONE, { classNames }), /no class named "left".* up, 7, go/);
});

test('labels that would be a guess are left out with a warning', async () => {
  const few = await load(table('up', 'go'), ONE, { classCount: 3 });
  assert.equal([few.labels, few.classNames], [undefined, undefined]);
  assert.match(few.warnings[0], /name 2 classes \(go, up\) but the model has 3/);
  const mixed = await load([table('0'), fileOf('1.5\n')], ONE);
  assert.is(mixed.labels, undefined);
  assert.match(mixed.warnings[0], /has labels but .* has none/);
});

test('refuses labels that the model does not have', async () => {
  const options = { classCount: 2 };
  await refuses(load(table('1', '2'), ONE, options), /sample 1 .* label 2, .* are 0 to 1/);
  await refuses(load(table('1', '-1'), ONE, options), /label -1/);
  await refuses(load(table('a', 'b', 'c'), ONE, options), /name 3 classes/);
});

test('checks paths, and samples in memory', async () => {
  await refuses(load('no/such.npz', ONE), /cannot read no\/such.npz: no such file/);
  await refuses(load([], ONE), /no samples/);
  await refuses(load({ inputs: [Int8Array.of(1, 2, 3)] }, [1, 2]), /3 values are not/);
  await refuses(load({ inputs: [Float32Array.of(1, -Infinity)] }, ONE), /sample 1 .* -Infinity/);
  await refuses(load({ inputs: [Int8Array.of(1)], labels: [0, 1] }, ONE), /2 labels for 1/);
});

test('a mean and std for each channel find their axis', () => {
  const apply = (shape: number[], mean: number[], std: number[]) => [
    ...applyPreprocessing(new Float32Array(12).fill(8), shape, { mean, std }).subarray(6),
  ];
  assert.equal(apply([1, 1, 2, 3], [0, 2, 4], [2]), [4, 3, 2, 4, 3, 2]);
  assert.equal(apply([1, 3, 1, 2], [0], [1, 2, 4]), [8, 8, 4, 4, 2, 2]);
  assert.match(refusalOf(() => apply([1, 2, 3, 2], [0, 1], [1])).message, /2 axes of size 2/);
  assert.match(refusalOf(() => apply([1, 12], [0, 1], [1])).message, /not have 2 channels/);
  assert.match(refusalOf(() => apply([1, 2, 3], [0, 1], [1, 2, 3])).message, /mean has 2/);
  assert.match(refusalOf(() => apply([1, 12], [0], [0])).message, /no std can be 0/);
});

test('temporary files go on closing, and on a refusal', async () => {
  const folder = folderOf({});
  const [good, bad] = [table('a'), fileOf('1.5\nx\n')];
  const environment = process.env;
  const before = { TMPDIR: environment.TMPDIR, TEMP: environment.TEMP };
  Object.assign(environment, { TMPDIR: folder, TEMP: folder });
  try {
    const data = await open(good, ONE);
    assert.is(readdirSync(folder).length, 1);
    data.close();
    await refuses(open([good, bad], ONE), /line 2/);
    assert.equal(readdirSync(folder), []);
  } finally {
    for (const [name, value] of Object.entries(before)) {
      if (value === undefined) delete environment[name];
      else environment[name] = value;
    }
  }
});

test.run();
