import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { missingEmulator } from '../../targets/emulator.js';
import { buildRunner } from '../../targets/runner.js';
import { findTarget, TARGETS } from '../../targets/target.js';
import { testNeeding } from '../support/needs.js';
import { DIGITS, prepare } from './models.js';
import { needsOf, rejection, runOnce, withEnvironment } from './tools.js';
import { OUTPUTS, SAMPLES, toy } from './toy.js';

const [HOST, M0, M4] = ['host', 'cortex-m0plus', 'cortex-m4'].map(findTarget);

for (const target of TARGETS) {
  testNeeding(test, needsOf(target), `${target.name} gives the reference's bytes`, async () => {
    const { generated, samples, outputs } = prepare(DIGITS, target);
    assert.equal(await runOnce(generated, target, samples), outputs);
  });
}

for (const target of TARGETS.filter(({ builds }) => builds.length > 1)) {
  const { floatAbi } = target.builds[1];
  for (const compiler of target.platform === 'cortex_m' ? ['zig', 'gcc'] : ['zig']) {
    testNeeding(
      test,
      needsOf(target, compiler),
      `${target.name} runs ${floatAbi} float from ${compiler}`,
      async () => {
        const model = toy();
        const wrongAbi = floatAbi === 'hard' ? '#ifndef' : '#ifdef';
        model.source += `${wrongAbi} __ARM_PCS_VFP\n#error wrong ABI\n#endif\n`;
        assert.equal(await runOnce(model, target, SAMPLES, { floatAbi, compiler }), OUTPUTS);
      },
    );
  }
}

for (const target of ['portable', 'cortex-m4', 'aarch64-linux', 'rv32imc'].map(findTarget)) {
  testNeeding(test, needsOf(target), `a fault on ${target.name} throws`, async () => {
    const run = runOnce(toy('__builtin_trap()'), target, SAMPLES);
    const error = await rejection(
      run,
      target.memoryMap ? /the processor faulted/ : /stopped by SIG|status/,
    );
    assert.is(error.kind, 'check');
  });
}

test('state carries from sample to sample, and each run starts afresh', async () => {
  const runner = await buildRunner(toy(), HOST);
  assert.equal(await Promise.all([runner.run(SAMPLES), runner.run(SAMPLES)]), [OUTPUTS, OUTPUTS]);
  assert.is((await runner.run(new Uint8Array(0))).length, 0);
  await rejection(runner.run(new Uint8Array(5)), /5 bytes are not a whole number of samples/);
  runner.close();
});

test('with hooks, the layers come before the outputs', async () => {
  const results = await runOnce(toy(), HOST, SAMPLES, { hooks: true });
  const second = [245, 235, 225, 215, 246, 236, 226, 216, 246, 236, 226, 216];
  assert.equal([...results.subarray(12)], second);
});

test('a write on either side of the arena throws', async () => {
  for (const offset of [-1, 16]) {
    const model = toy(`((volatile char *)arena)[${offset}] = 0`);
    await rejection(runOnce(model, HOST, SAMPLES), /wrote outside its arena/);
  }
});

test('a finding of the sanitizer throws', async () => {
  const model = toy('volatile int big = 2147483647; big += arena->runs');
  assert.equal(await runOnce(toy(), HOST, SAMPLES, { sanitize: true }), OUTPUTS);
  await rejection(runOnce(model, HOST, SAMPLES, { sanitize: true }), /overflow/);
});

test('flags override the usual optimisation', async () => {
  const model = toy();
  model.source += '#ifndef __OPTIMIZE_SIZE__\n#error still at -O2\n#endif\n';
  await rejection(runOnce(model, HOST, SAMPLES), /still at -O2/);
  assert.equal(await runOnce(model, HOST, SAMPLES, { flags: ['-Os'] }), OUTPUTS);
});

testNeeding(test, needsOf(M4), 'a model that hangs is stopped', async () => {
  const model = toy('for (;;) deep[0] = 0');
  await rejection(runOnce(model, M4, SAMPLES, { timeLimitMs: 500 }), /did not finish in 1 s/);
});

testNeeding(
  test,
  needsOf(M0),
  'an unaligned word faults on the M0+ and not on the M4',
  async () => {
    const model = toy('char *volatile odd = (char *)arena + 1; (void)*(volatile int32_t *)odd');
    await rejection(runOnce(model, M0, SAMPLES), /the processor faulted/);
    assert.equal(await runOnce(model, M4, SAMPLES), OUTPUTS);
  },
);

const OPTIONAL_INSTRUCTIONS = [
  ['cortex-m55', 'vadd.i32 q0, q0, q0', {}],
  ['cortex-m33', 'smlad r12, r0, r0, r0', {}],
  ['cortex-m4', 'vadd.f32 s0, s0, s0', { floatAbi: 'hard' }],
  ['armv7-linux', 'vadd.i32 q0, q0, q0', {}],
  ['aarch64-linux', 'sdot v0.4s, v0.16b, v0.16b', { flags: ['-mcpu=generic+dotprod'] }],
];

for (const [name, instruction, options] of OPTIONAL_INSTRUCTIONS) {
  const target = findTarget(name);
  testNeeding(test, needsOf(target), `${name} runs ${instruction}`, async () => {
    const model = toy(`__asm__ volatile("${instruction}" ::: "memory")`);
    assert.equal(await runOnce(model, target, SAMPLES, options), OUTPUTS);
  });
}

test('without QEMU, the error says how to install it', () =>
  withEnvironment({ PATH: '' }, async () => {
    assert.is(missingEmulator(M4), 'qemu-system-arm');
    assert.is(missingEmulator(HOST), undefined);
    const error = await rejection(buildRunner(toy(), M4), /needs qemu-system-arm/);
    assert.is(error.kind, 'environment');
    assert.match(error.hint, /install/i);
  }));

test.run();
