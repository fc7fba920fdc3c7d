import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFirmware } from '../../targets/firmware.js';
import { parseMemoryMap } from '../../targets/memory-map.js';
import { withScratch } from '../../targets/scratch.js';
import { findTarget, TARGETS } from '../../targets/target.js';
import { testNeeding } from '../support/needs.js';
import { DIGITS, prepare } from './models.js';
import { bootFlash, needsOf, rejection, runProgram } from './tools.js';
import { toy, toyEvaluator } from './toy.js';

const [M0, M4, M55, RV32] = ['cortex-m0plus', 'cortex-m4', 'cortex-m55', 'rv32imc'].map(findTarget);
const [PASSED, FAILED, FAULTED] = [0x600d600d, 0xbad0bad0, 0xdeaddead];

function buildToy(target, defect = '', options = {}) {
  return buildFirmware(toy(defect), target, { evaluate: toyEvaluator(), ...options });
}

/** Boots with no semihosting, as a board with no debugger does, and reads the first word of RAM. */
function verdictWithoutDebugger(elf, target) {
  return withScratch(async (folder) => {
    writeFileSync(join(folder, 'image.elf'), elf);
    const { program, board, flags = [] } = target.emulator;
    const args = [
      '-M',
      board,
      ...flags,
      '-display',
      'none',
      '-serial',
      'null',
      '-monitor',
      'stdio',
    ];
    const qemu = spawn(program, [...args, '-kernel', 'image.elf'], {
      cwd: folder,
      timeout: 60_000,
    });
    const closed = once(qemu, 'close');
    qemu.stdin.on('error', () => {});
    const { origin } = parseMemoryMap(target.memoryMap).ram;
    const poll = setInterval(() => qemu.stdin.write(`xp /1wx ${origin}\n`), 20);
    // QEMU aborts if the core locks up, so several readings show that it lived past its print.
    const readings = [];
    for await (const line of createInterface({ input: qemu.stdout })) {
      const word = Number(/^[0-9a-f]+: (0x[0-9a-f]{8})/.exec(line)?.[1]);
      if (word > 1 && readings.push(word) === 5) break;
    }
    clearInterval(poll);
    qemu.kill('SIGKILL');
    await closed;
    return readings[4];
  });
}

for (const target of TARGETS) {
  testNeeding(
    test,
    needsOf(target),
    `a real model passes its self-test on ${target.name}`,
    async () => {
      const { generated, evaluate } = prepare(DIGITS, target);
      const files = await buildFirmware(generated, target, { evaluate });
      const result = await runProgram(files.get('net.elf') ?? files.get('net.exe'), target);
      assert.equal(result, { passed: true, output: 'edgeq self-test passed\n' });
      assert.is(files.has('net.bin'), target.memoryMap !== undefined);
      if (!target.memoryMap) return;
      assert.ok(files.get('net.bin').length < 32 * 1024);
      const { origin } = parseMemoryMap(target.memoryMap).flash;
      assert.match(await bootFlash(files.get('net.bin'), target, origin), 'self-test passed');
    },
  );
}

testNeeding(
  test,
  needsOf(M4),
  'a wrong inner layer fails, though the outputs are right',
  async () => {
    const model = toy();
    model.source = model.source.replace('SHOW(0, arena->middle)', 'SHOW(0, arena->input)');
    const files = await buildFirmware(model, M4, { evaluate: toyEvaluator() });
    const { passed, output } = await runProgram(files.get('toy.elf'), M4);
    assert.not(passed);
    assert.match(output, 'wrong checksum');
  },
);

for (const target of [M0, M4, RV32]) {
  testNeeding(
    test,
    needsOf(target),
    `${target.name} keeps its verdict with no debugger`,
    async () => {
      const cases = [
        ['', PASSED],
        ['arena->output[3] ^= 1', FAILED],
        ['__builtin_trap()', FAULTED],
      ];
      for (const [defect, verdict] of cases) {
        const files = await buildToy(target, defect);
        assert.is(await verdictWithoutDebugger(files.get('toy.elf'), target), verdict);
      }
    },
  );
}

testNeeding(test, needsOf(M4), "firmware boots on another chip's memory map", async () => {
  // An STM32F405, whose flash is also seen at address 0.
  const stm32 = { ...M4, emulator: { ...M4.emulator, board: 'netduinoplus2' } };
  const memoryMap = parseMemoryMap('flash=0x08000000:1m,ram=0x20000000:128k');
  const { generated, evaluate } = prepare(DIGITS, M4);
  const files = await buildFirmware(generated, M4, { evaluate, memoryMap, floatAbi: 'hard' });
  const image = Buffer.from(files.get('net.bin'));
  assert.is(image.readUInt32LE(0), 0x20020000);
  assert.is(image.readUInt32LE(4) >>> 20, 0x080);
  assert.match(await bootFlash(image, stm32, 0x08000000), 'self-test passed');
});

testNeeding(
  test,
  needsOf(M55),
  'constants that overflow the boot flash get an image of their own',
  async () => {
    const files = await buildToy(
      M55,
      'static const char table[600000] = {1}; deep[0] = table[(uint8_t)deep[1]]',
    );
    assert.ok(files.get('toy.bin').length < 4096);
    assert.ok(files.get('toy.constants.bin').length >= 600000);
    assert.ok((await runProgram(files.get('toy.elf'), M55)).passed);
  },
);

for (const compiler of ['zig', 'gcc']) {
  const [, needs] = needsOf(M4, compiler);
  testNeeding(test, needs, `too small a map says what is needed, under ${compiler}`, async () => {
    const build = (map) => buildToy(M4, '', { compiler, memoryMap: parseMemoryMap(map) });
    const error = await rejection(
      build('flash=0:256,ram=0x20000000:1k'),
      /needs \d+ bytes of flash, where the memory map has 256, and \d+ bytes of ram, where the memory map has 1024/,
    );
    const [flash, ram] = [...error.message.matchAll(/(\d+) bytes/g)].map((match) => match[1]);
    assert.ok((await build(`flash=0:${flash},ram=0x20000000:${ram}`)).has('toy.bin'));
  });
}

test('a memory map is refused where there is an operating system', async () => {
  const memoryMap = parseMemoryMap('flash=0:1m,ram=0x20000000:1m');
  await rejection(buildToy(findTarget('host'), '', { memoryMap }), /take no memory map/);
});

test('the same model gives the same files', async () => {
  const [first, second] = await Promise.all([buildToy(M4), buildToy(M4)]);
  assert.equal([...first.keys()], ['toy.elf', 'toy.bin', 'toy_self_test.h']);
  for (const [name, contents] of first)
    assert.is(Buffer.compare(contents, second.get(name)), 0, name);
});

test.run();
