import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../codegen/package-files.js';
import { parseMemoryMap } from '../../targets/memory-map.js';
import { runProcess } from '../../targets/process.js';
import { createScratch } from '../../targets/scratch.js';
import { selfTestHeader } from '../../targets/self-test.js';
import { findBuild, findTarget } from '../../targets/target.js';
import { zigCommand } from '../../targets/zig.js';
import { testNeeding } from '../support/needs.js';
import { DIGITS, prepare } from './models.js';
import { bootFlash, GCC, needsOf, runProgram, succeed } from './tools.js';

const M4 = findTarget('cortex-m4');
// One folder for all the tests, so that Zig compiles build.zig only once.
const folder = createScratch();

function zigBuild(...args) {
  return zigCommand(
    ['build', '--build-file', packageFile('build.zig'), '--prefix', 'out', ...args],
    folder,
  );
}

function buildDigits(target, ...args) {
  const { generated, evaluate } = prepare(DIGITS, target);
  writeFileSync(join(folder, 'net.c'), generated.source);
  writeFileSync(join(folder, 'net.h'), generated.header);
  writeFileSync(join(folder, 'net_self_test.h'), selfTestHeader(generated, evaluate));
  return succeed(zigBuild('-Dmodel=net.c', `-Dtarget=${target.name}`, ...args), folder);
}

const built = (...path) => readFileSync(join(folder, 'out', ...path));

// A target for each platform layer.
for (const target of ['host', 'cortex-m4', 'armv7-linux', 'rv32imc'].map(findTarget)) {
  testNeeding(test, needsOf(target), `builds firmware that passes on ${target.name}`, async () => {
    await buildDigits(target, 'firmware');
    assert.ok((await runProgram(built('bin', 'net.elf'), target)).passed);
    if (!target.memoryMap) return;
    const { origin } = parseMemoryMap(target.memoryMap).flash;
    assert.ok(built('bin', 'net.bin').length < 32 * 1024);
    assert.match(await bootFlash(built('bin', 'net.bin'), target, origin), 'self-test passed');
  });
}

test('takes a memory map', async () => {
  await buildDigits(M4, 'firmware', '-Dmemory-map=ram=0x20000000:64k,flash=0x08000000:1m');
  assert.is(built('bin', 'net.bin').readUInt32LE(0), 0x20010000);
  assert.is(built('bin', 'net.bin').readUInt32LE(4) >>> 20, 0x080);
});

testNeeding(test, GCC, 'its library links into a hard-float GCC project, in silence', async () => {
  const source = packageFile('test', 'targets', 'fixtures', 'float_user.c');
  const args = ['-mthumb', ...findBuild(M4, 'hard').gcc, '-Wall', '-Wl,--gc-sections', source];
  const link = {
    program: GCC,
    args: [...args, '-Iout/include', '-Lout/lib', '-lnet', '-o', 'user.elf'],
  };
  await buildDigits(M4, '-Dfloat-abi=hard');
  assert.is(await succeed(link, folder), '');
  assert.ok(existsSync(join(folder, 'user.elf')));

  await buildDigits(M4, '-Dfloat-abi=soft');
  const mixed = await runProcess(link, { folder, timeLimitMs: 60_000 });
  assert.match(mixed.output, 'uses VFP register arguments');
});

test('refuses what it cannot build', async () => {
  const refusals = [
    [[], 'name the generated source'],
    [['-Dmodel=net.c', '-Dtarget=z80'], 'no target named z80'],
    [['-Dmodel=net.c', '-Dtarget=cortex-m3', '-Dfloat-abi=hard'], 'has no hard float ABI'],
    [
      ['-Dmodel=net.c', '-Dtarget=cortex-m3', '-Dmemory-map=flash=0:1m,ram=x'],
      'needs ram=ADDRESS:SIZE',
    ],
  ];
  for (const [args, message] of refusals) {
    const { failure, output } = await runProcess(zigBuild(...args), {
      folder,
      timeLimitMs: 600_000,
    });
    assert.ok(failure);
    assert.match(output, message);
  }
});

test.run();
