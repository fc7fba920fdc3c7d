import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { sum } from '../../codegen/numbers.js';
import { measure, measureFootprint } from '../../targets/measure.js';
import { findTarget } from '../../targets/target.js';
import { testNeeding } from '../support/needs.js';
import { DIGITS, prepare } from './models.js';
import { needsOf, rejection, withEnvironment } from './tools.js';
import { SAMPLES, toy } from './toy.js';

const [M4, M55] = ['cortex-m4', 'cortex-m55'].map(findTarget);
const SAMPLE = SAMPLES.subarray(0, 4);

function repeating(count, text) {
  return toy(`__asm__ volatile(".rept ${count}\\n${text}\\n.endr" ::: "memory")`);
}

for (const target of ['cortex-m0plus', 'cortex-m7', 'armv7-linux', 'aarch64-linux', 'rv32imc'].map(
  findTarget,
)) {
  testNeeding(
    test,
    needsOf(target),
    `${target.name} counts exactly, in the right layer`,
    async () => {
      const few = await measure(repeating(2, 'nop'), target, SAMPLE);
      const more = await measure(repeating(42, 'nop'), target, SAMPLE);
      assert.is(more.instructions - few.instructions, 40);
      assert.equal(more.layers[0], few.layers[0]);
      assert.is(more.layers[1].instructions - few.layers[1].instructions, 40);
      assert.is(
        more.layers[1].flashBytes - few.layers[1].flashBytes,
        target.platform === 'linux' ? 160 : 80,
      );
      if (target.name === 'cortex-m0plus') assert.is(more.cycles - few.cycles, 40);
      else assert.is(more.cycles, null);
    },
  );
}

testNeeding(test, needsOf(M4), 'a taken branch costs three cycles on the M4', async () => {
  const skipOne = 'b 1f\\nnop\\n1:';
  const few = await measure(repeating(1, skipOne), M4, SAMPLE);
  const more = await measure(repeating(11, skipOne), M4, SAMPLE);
  assert.equal([more.instructions - few.instructions, more.cycles - few.cycles], [10, 30]);
});

for (const target of ['host', 'cortex-m4'].map(findTarget)) {
  testNeeding(
    test,
    needsOf(target),
    `${target.name} finds the layer with the deep stack`,
    async () => {
      const { stackBytes, layers, instructions } = await measure(toy(), target, SAMPLE);
      assert.ok(stackBytes >= 1000 && stackBytes < 1100, `${stackBytes} bytes`);
      assert.ok(layers[0].stackBytes < 200 && layers[1].stackBytes >= 1000);
      assert.is(instructions === null, target.name === 'host');
    },
  );
}

testNeeding(test, needsOf(M55), "a real model's layers add up, and QEMU's log agrees", async () => {
  const { generated, sample } = prepare(DIGITS, M55);
  const cost = await measure(generated, M55, sample);
  assert.is(sum(cost.layers.map((layer) => layer.instructions)), cost.instructions);
  assert.is(sum(cost.layers.map((layer) => layer.cycles)), cost.cycles);
  assert.ok(cost.layers.every((layer) => layer.cycles > 0));
  const outsideLayers = cost.flashBytes - sum(cost.layers.map((layer) => layer.flashBytes));
  assert.ok(outsideLayers > 0 && outsideLayers < 2048, `${outsideLayers} bytes`);
  const logged = await measure(generated, M55, sample, { tracer: 'log' });
  assert.equal({ ...logged, cycles: 0, layers: [] }, { ...cost, cycles: 0, layers: [] });
  // QEMU can end a block at another place, and a price depends on the instruction before.
  assert.ok(
    Math.abs(logged.cycles / cost.cycles - 1) < 0.001,
    `${logged.cycles} for ${cost.cycles}`,
  );
});

testNeeding(test, needsOf(M4), 'the footprint is that of the full measurement', async () => {
  const { flashBytes, stackBytes } = await measure(toy(), M4, SAMPLE);
  assert.equal(await measureFootprint(toy(), M4), { flashBytes, stackBytes });
});

testNeeding(test, needsOf(M4), 'a model that faults is not measured', async () => {
  await rejection(measure(toy('__builtin_trap()'), M4, SAMPLE), /the processor faulted/);
});

test('without QEMU, flash is still known', () =>
  withEnvironment({ PATH: '' }, async () => {
    const [small, large] = [1000, 5000].map((bytes) =>
      toy(`static const char table[${bytes}] = {1}; deep[0] = table[(uint8_t)deep[1]]`),
    );
    const first = await measureFootprint(small, M4);
    assert.is(first.stackBytes, null);
    assert.is((await measureFootprint(large, M4)).flashBytes - first.flashBytes, 4000);
  }));

test.run();
