import { readdirSync, writeFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { openHostRunner } from '../../../sdk/native/host-runner.js';
import { createScratch, withScratch } from '../../../targets/scratch.js';
import { findTarget } from '../../../targets/target.js';
import { testNeeding } from '../../support/needs.js';
import { DIGITS, prepare } from '../../targets/models.js';
import { rejection, succeed, withEnvironment } from '../../targets/tools.js';
import { OUTPUTS, SAMPLES, toy } from '../../targets/toy.js';

const BUILD_TOOLS = ['make', 'g++', 'python3'];
const cache = createScratch();
process.env.EDGEQ_CACHE_DIR = cache;

function open(engine, generated) {
  return withEnvironment({ EDGEQ_NO_ADDON: engine === 'process' ? '1' : '' }, async () => {
    const runner = await openHostRunner(generated);
    assert.is(runner.engine, engine);
    return runner;
  });
}

testNeeding(
  test,
  BUILD_TOOLS,
  'two processes build the addon at once, and leave one file',
  async () => {
    const module = new URL('../../../sdk/native/addon.ts', import.meta.url);
    const script = `import('${module}').then((m) => m.loadAddon({})).then((a) => console.log(a.Model.name))`;
    const command = { program: process.execPath, args: ['--import', 'tsx', '-e', script] };
    const outputs = await Promise.all([0, 1].map(() => succeed(command, process.cwd())));
    assert.equal(outputs, ['Model\n', 'Model\n']);
    assert.match(readdirSync(cache).join(), /^addon-[\w-]+\.node$/);
  },
);

for (const [engine, needs] of [
  ['addon', BUILD_TOOLS],
  ['process', []],
]) {
  testNeeding(test, needs, `${engine}: gives the reference's bytes`, async () => {
    const { generated, samples, outputs } = prepare(DIGITS, findTarget('host'));
    const runner = await open(engine, generated);
    assert.equal(await runner.run(samples), outputs);
    runner.close();
  });

  testNeeding(test, needs, `${engine}: each batch starts from reset state`, async () => {
    const runner = await open(engine, toy());
    const inLargerBuffer = Uint8Array.of(9, ...SAMPLES).subarray(1);
    const batches = await Promise.all([runner.run(SAMPLES), runner.run(inLargerBuffer)]);
    assert.equal([...batches, await runner.run(SAMPLES)], [OUTPUTS, OUTPUTS, OUTPUTS]);
    assert.is((await runner.run(new Uint8Array(0))).length, 0);
    await rejection(runner.run(new Uint8Array(3)), /not a whole number of samples/);
    runner.close();
  });

  testNeeding(test, needs, `${engine}: a write outside the arena throws`, async () => {
    const runner = await open(engine, toy('((volatile char *)arena)[16] = 0'));
    await rejection(runner.run(SAMPLES), /wrote outside its arena/);
    runner.close();
  });
}

testNeeding(
  test,
  BUILD_TOOLS,
  'a batch outlives its input and its runner, off the event loop',
  async () => {
    // The model cannot finish until this thread has gone on and made a file.
    const gate = `${createScratch()}/open`;
    const model = toy(
      `int access(const char *, int); while (access(${JSON.stringify(gate)}, 0)) {}`,
    );
    const runner = await open('addon', model);
    const samples = SAMPLES.slice();
    const batch = runner.run(samples);
    samples.fill(0);
    runner.close();
    await new Promise(setImmediate);
    writeFileSync(gate, '');
    assert.equal(await batch, OUTPUTS);
    await rejection(runner.run(SAMPLES), /was closed/);
  },
);

testNeeding(test, BUILD_TOOLS, 'with no C++ compiler, a child process runs the model', () =>
  withScratch((emptyCache) =>
    withEnvironment(
      { EDGEQ_CACHE_DIR: emptyCache, EDGEQ_NO_ADDON: '', CXX: 'no-such-compiler' },
      async () => {
        const messages = [];
        const runner = await openHostRunner(toy(), {
          onProgress: (message) => messages.push(message),
        });
        assert.is(runner.engine, 'process');
        assert.equal(await runner.run(SAMPLES), OUTPUTS);
        assert.match(messages.join('\n'), 'Running without the native addon: node-gyp');
        assert.match(readdirSync(emptyCache).join(), /^addon-[\w-]+\.node\.log$/);
        runner.close();
      },
    ),
  ),
);

test.run();
