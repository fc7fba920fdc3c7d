import { existsSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { INSTRUCTION_SETS } from '../../codegen/generated.js';
import { harnessFile } from '../../targets/compiler.js';
import { parseMemoryMap } from '../../targets/memory-map.js';
import { findBuild, findTarget, TARGETS } from '../../targets/target.js';

test('every entry of targets.json is whole', () => {
  assert.is(new Set(TARGETS.map(({ name }) => name)).size, TARGETS.length);
  for (const target of TARGETS) {
    assert.ok(INSTRUCTION_SETS.includes(target.instructionSet), target.name);
    assert.ok(existsSync(harnessFile(`${target.platform}.c`)), target.name);
    assert.is(target.emulator === undefined, target.platform === 'hosted', target.name);
    assert.is(target.memoryMap === undefined, target.emulator?.board === undefined, target.name);
    if (target.memoryMap) assert.ok(parseMemoryMap(target.memoryMap).flash.bytes > 0);
  }
});

test('an unknown target is refused, with the known ones as the hint', () => {
  assert.throws(
    () => findTarget('cortex-m5'),
    (error) => /no target named "cortex-m5"/.test(error.message) && /cortex-m55/.test(error.hint),
  );
});

test('the float ABI picks a build, or is refused where the core lacks it', () => {
  assert.is(findBuild(findTarget('cortex-m4'), undefined).floatAbi, 'soft');
  assert.is(findBuild(findTarget('cortex-m4'), 'hard').triple, 'thumb-freestanding-eabihf');
  assert.throws(() => findBuild(findTarget('cortex-m0plus'), 'hard'), /has no hard float ABI/);
});

test.run();
