import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bench, compile, loadModel, saveCompilation } from '../../sdk/index.js';
import { missingEmulator } from '../../targets/emulator.js';
import { runFirmware } from '../../targets/firmware.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget } from '../../targets/target.js';
import { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { refusal } from './fixtures.js';

const target = 'cortex-m4';
const emulator = missingEmulator(findTarget(target));

/** Layer 1 has by far the largest tensors, and layer 3 the most weights. */
function lopsidedModel() {
  const model = new ModelBuilder();
  const narrow = model.conv(model.input([1, 12, 12, 1]), { channels: 8, size: 1 });
  const wide = model.conv(narrow, { channels: 16 });
  return loadModel(model.bytes(model.dense(model.maxPool(wide, { stride: 4 }), { channels: 40 })));
}

const model = await lopsidedModel();

test('gives the same two files every time, and needs no C compiler', async () => {
  const options = { name: 'net', zig: 'no-such-zig' };
  const [first, second] = [await compile(model, options), await compile(model, options)];
  assert.equal([...first.files.keys()], ['net.c', 'net.h']);
  assert.equal(first.files, second.files);
  assert.is(first.target, 'portable');
});

test('refuses options that make no sense', async () => {
  await refusal(() => compile(model, { name: '9 lives' }), /9 lives/);
  await refusal(() => compile(model, { ram: Number.NaN }), /ram cannot be NaN/);
  await refusal(() => compile(model, { optimize: 'fast' as never }), /optimize cannot be "fast"/);
  await refusal(() => compile(model, { memoryMap: 'flash=0:1m' }), /only to firmware/);
});

testNeeding(test, emulator, 'budgets hold to the byte, by the figures of bench', async () => {
  const { ramBytes, stackBytes, flashBytes } = await bench(model, { target });
  assert.ok(stackBytes && flashBytes);
  const fitted = await compile(model, { target, ram: ramBytes + stackBytes, flash: flashBytes });
  assert.equal([fitted.ramBytes, fitted.stackBytes], [ramBytes, stackBytes]);
  const error = await refusal(
    () => compile(model, { target, flash: flashBytes - 1 }),
    /missed by 1: .* layer 3 \(dense/,
  );
  assert.is(error.kind, 'check');
});

testNeeding(test, emulator, 'the RAM that a miss asks for is enough, and less is not', async () => {
  const error = await refusal(() => compile(model, { target, ram: 100 }), /peak .* at layer [12]/);
  assert.is(error.kind, 'check');
  const needed = Number(/needs (\d+)/.exec(error.message)?.[1]);
  const fitted = await compile(model, { target, ram: needed });
  assert.ok(fitted.stackBytes && fitted.ramBytes + fitted.stackBytes <= needed);
  await refusal(() => compile(model, { target, ram: fitted.ramBytes }), /RAM budget/);
});

testNeeding(test, emulator, 'the self-test passes where channels were removed', async () => {
  const builder = new ModelBuilder();
  const sparse = builder.conv(builder.input([1, 6, 6, 2]), { channels: 24, deadChannels: 0.6 });
  const pruned = await loadModel(builder.bytes(builder.conv(sparse, { channels: 3, size: 1 })));
  await withScratch(async (folder) => {
    await saveCompilation(await compile(pruned, { target, firmware: true }), folder);
    assert.not.match(readFileSync(join(folder, 'model.c'), 'utf8'), '1x6x6x24');
    assert.ok((await runFirmware(join(folder, 'model.elf'), findTarget(target))).passed);
  });
});

test.run();
