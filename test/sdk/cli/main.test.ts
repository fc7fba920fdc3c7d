import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { sum } from '../../../codegen/numbers.js';
import { packageFile } from '../../../codegen/package-files.js';
import { type LayerCost, loadModel, run } from '../../../sdk/index.js';
import { missingEmulator } from '../../../targets/emulator.js';
import { findTarget } from '../../../targets/target.js';
import { testNeeding } from '../../support/needs.js';
import { DIGITS, newFile, newFolder } from '../fixtures.js';

const BIN = packageFile('bin', 'edgeq.js');
const M4 = ['--target', 'cortex-m4'];
const emulator = missingEmulator(findTarget('cortex-m4'));
const NO_EMULATOR = { PATH: newFolder() };

function edgeq(args: string[], environment = {}) {
  const env = { ...process.env, ...environment };
  return spawnSync(process.execPath, [BIN, ...args], { encoding: 'utf8', env });
}

function json(args: string[], status = 0, environment = {}) {
  const result = edgeq([...args, '--json'], environment);
  assert.is(result.status, status, result.stderr);
  assert.not.match(result.stderr, /\n\s+at |internal error/);
  return JSON.parse(result.stdout);
}

function contentsOf(folder: string) {
  return readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]);
}

test('targets lists the reference too, and says what cannot run here', () => {
  const { targets } = json(['targets'], 0, NO_EMULATOR);
  assert.is(targets[0].name, 'reference');
  assert.match(edgeq(['targets'], NO_EMULATOR).stdout, /cortex-m4 .* needs qemu-system-arm/);
});

test('inspect says what the codes mean', () => {
  assert.match(edgeq(['inspect', DIGITS]).stdout, /1x8x8x1 int8, scale 0.00392.*zero point -128/);
  assert.is(json(['inspect', DIGITS]).layers[0].multiplyAccumulates, 8 * 8 * 16 * 9);
});

test('run writes what the library computes', async () => {
  const codes = new Int8Array(128).map((_, index) => index * 37);
  const input = newFile('x.bin', new Uint8Array(codes.buffer));
  const output = join(newFolder(), 'y.bin');
  const result = json(['run', DIGITS, '--input', input, '-o', output]);
  assert.equal([result.target, result.samples], ['reference', 2]);
  const [expected] = await run(await loadModel(DIGITS), [codes]);
  assert.equal(new Int8Array(readFileSync(output)), expected);
});

test('verify takes a seed and a count', () => {
  const result = json(['verify', DIGITS, '--samples', '3', '--seed', '7']);
  assert.equal([result.passed, result.target, result.samples], [true, 'host', 3]);
});

test('a bad model gets one message and leaves earlier output alone', () => {
  const folder = newFolder();
  const args = ['--name', 'net', '-o', folder];
  assert.equal(json(['compile', DIGITS, ...args]).files, [
    join(folder, 'net.c'),
    join(folder, 'net.h'),
  ]);
  const before = contentsOf(folder);
  const cases = [
    [join(folder, 'absent.tflite'), /no such file/],
    [folder, /it is a folder/],
    [newFile('m.tflite', ''), /the file is empty/],
    [newFile('m.tflite', readFileSync(DIGITS).subarray(0, 2000)), /damaged|truncated/],
    [newFile('m.tflite', '<!DOCTYPE html>'), /a web page/],
  ] as const;
  for (const [path, cause] of cases) {
    const { status, stdout, stderr } = edgeq(['compile', path, ...args]);
    assert.equal([status, stdout, stderr.trimEnd().split('\n').length], [2, '', 2]);
    assert.match(stderr, cause);
    assert.match(stderr, path);
  }
  assert.equal(contentsOf(folder), before);
});

test('a bad input size or output path changes no file', () => {
  const input = newFile('x.bin', new Uint8Array(64));
  const folder = dirname(input);
  const before = contentsOf(folder);
  const refuse = (from: string, to: string) =>
    json(['run', DIGITS, '--input', from, '-o', to], 2).error.message;
  assert.match(
    refuse(newFile('x.bin', new Uint8Array(65)), input),
    /65 bytes .* 64 bytes a sample/,
  );
  assert.match(refuse(input, input), /would overwrite the input/);
  assert.match(refuse(input, folder), /it is a folder/);
  assert.match(refuse(input, join(input, 'y.bin')), /part of the path is a file/);
  assert.match(json(['compile', DIGITS, '-o', input], 2).error.message, /is a file, not a folder/);
  assert.equal(contentsOf(folder), before);
});

test('bad usage exits with 2, and is JSON too', () => {
  const cases = [
    [[], /a command is needed/],
    [['compiel'], /unknown command.*Did you mean compile/s],
    [['compile', DIGITS], /--output/],
    [['compile', DIGITS, '-o', newFolder(), '--ram', 'lots'], /Give a size/],
    [['verify', DIGITS, '--target', 'z80'], /no target named/],
  ] as const;
  for (const [args, cause] of cases) assert.match(json([...args], 2).error.message, cause);
  assert.is(edgeq(['compile', '--help']).status, 0);
});

test('a missed budget exits with 1, and without QEMU allows for the stack', () => {
  const earlier = newFile('digits.c', 'earlier');
  const args = ['compile', DIGITS, ...M4, '--ram', '1k', '-o', dirname(earlier)];
  const { error, warnings } = json(args, 1, NO_EMULATOR);
  assert.match(error.message, /stack 1024\); the peak is \d+ bytes at layer \d/);
  assert.match(warnings.join(), /stack cannot be measured/);
  assert.equal(contentsOf(dirname(earlier)), [['digits.c', 'earlier']]);
});

test('a closed pipe is no error', async () => {
  const child = spawn(process.execPath, [BIN, 'inspect', DIGITS]);
  child.stdout.destroy();
  const [messages, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
  assert.equal([status, messages.join('')], [0, '']);
});

test('compile links firmware for a given memory map', () => {
  const folder = newFolder();
  const map = 'flash=0x08000000:256k,ram=0x20000000:32k';
  json(['compile', DIGITS, ...M4, '--firmware', '--memory-map', map, '-o', folder]);
  const resetVector = readFileSync(join(folder, 'digits.bin')).readUInt32LE(4);
  assert.is(resetVector >>> 24, 0x08);
});

testNeeding(test, emulator, 'bench gives layers that add up, and calls cycles estimates', () => {
  const result = json(['bench', DIGITS, ...M4]);
  for (const key of ['instructions', 'cycles', 'flashBytes', 'ramBytes', 'stackBytes']) {
    assert.ok(result[key] > 0, key);
  }
  const inLayers = sum(result.layers.map((layer: LayerCost) => layer.cycles));
  assert.ok(inLayers <= result.cycles && inLayers > 0.98 * result.cycles);
  assert.match(edgeq(['bench', DIGITS, ...M4]).stdout, /total.*estimates from emulation/s);
});

test.run();
