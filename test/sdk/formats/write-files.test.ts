import { lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkOutputPath, writeFilesAtomically } from '../../../sdk/formats/write-files.js';
import { newFile, newFolder, refusal } from '../fixtures.js';

function write(...paths: string[]) {
  writeFilesAtomically(new Map(paths.map((path) => [path, Buffer.from('new')])));
}

test('replaces files, makes folders and leaves nothing else', () => {
  const old = newFile('a.c', 'old');
  const nested = join(dirname(old), 'deep', 'er', 'a.h');
  write(old, nested);
  assert.equal([readFileSync(old, 'utf8'), readFileSync(nested, 'utf8')], ['new', 'new']);
  assert.equal(readdirSync(dirname(old)), ['a.c', 'deep']);
});

test('writes nothing when one destination is a folder', async () => {
  const old = newFile('a.c', 'old');
  const folder = join(dirname(old), 'a.h');
  mkdirSync(folder);
  await refusal(() => write(old, folder), /a\.h: it is a folder/);
  assert.is(readFileSync(old, 'utf8'), 'old');
});

test('puts earlier files back when the last rename fails', async () => {
  const old = newFile('a.c', 'old');
  const folder = dirname(old);
  const tooLong = join(folder, 'made', 'x'.repeat(300));
  await refusal(() => write(old, join(folder, 'made', 'a.h'), tooLong), /cannot write/);
  assert.is(readFileSync(old, 'utf8'), 'old');
  assert.equal(readdirSync(folder), ['a.c']);
});

test('writes through a link, and sees an input behind one', async () => {
  const real = newFile('real.bin', 'old');
  const link = join(newFolder(), 'link.bin');
  symlinkSync(real, link);
  await refusal(() => checkOutputPath(link, [real]), /would overwrite the input/);
  write(link);
  assert.is(readFileSync(real, 'utf8'), 'new');
  assert.ok(lstatSync(link).isSymbolicLink());
});

test.run();
