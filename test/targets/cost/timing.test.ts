import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { priceBlock, TIMINGS } from '../../../targets/cost/timing.js';

// Halfwords; then cycles on the M0+, the M4 and the M55, or null where the core lacks the code.
const BLOCKS = [
  ['adds r0, r0, r1', [[0x1840]], 1, 1, 1],
  ['ldr r0, [r1]', [[0x6808]], 2, 2, 1],
  ['ldr r0, [r1]; ldrsb r2, [r1, r3]', [[0x6808], [0x56ca]], 4, 3, 2],
  ['ldr r0, [r1]; strb r0, [r1, r2]; ldr r0, [sp]', [[0x6808], [0x5488], [0x9800]], 6, 5, 3],
  ['push {r4-r7, lr}', [[0xb5f0]], 6, 6, 3],
  ['ldmia r0!, {r1, r2}', [[0xc806]], 3, 3, 1],
  ['bl', [[0xf000, 0xf800]], 2, 1, 1],
  ['pop.w {r4-r11, pc}', [[0xe8bd, 0x8ff0]], null, 10, 5],
  ['ldrd r0, r1, [r2]', [[0xe9d2, 0x0100]], null, 3, 1],
  ['sdiv r0, r0, r1', [[0xfb90, 0xf0f1]], null, 7, 7],
  ['smlad r0, r1, r2, r0', [[0xfb21, 0x0002]], null, 1, 1],
  ['vpush {d8, d9}', [[0xed2d, 0x8b04]], null, 5, 2],
  [
    'vldrw q0, [r0]; vadd.i32 q0, q0, q0',
    [
      [0xed90, 0x1f00],
      [0xef20, 0x0840],
    ],
    null,
    null,
    2,
  ],
  [
    'vadd.i32 q0, q0, q0, twice',
    [
      [0xef20, 0x0840],
      [0xef20, 0x0840],
    ],
    null,
    null,
    3,
  ],
];

function price(core, instructions) {
  const code = Buffer.from(Uint16Array.from(instructions.flat()).buffer);
  return priceBlock(TIMINGS[core], code, instructions.length);
}

for (const [text, instructions, ...cycles] of BLOCKS) {
  test(text, () => {
    ['cortex-m0plus', 'cortex-m4', 'cortex-m55'].forEach((core, index) => {
      if (cycles[index] !== null) assert.is(price(core, instructions).cycles, cycles[index], core);
    });
    assert.is(price('cortex-m55', instructions).bytes, 2 * instructions.flat().length);
  });
}

test('a jump costs a refill, but the end of a low-overhead loop is free', () => {
  assert.equal(price('cortex-m4', [[0xd1fc]]), { bytes: 2, cycles: 1, jumpCycles: 2 });
  assert.equal(price('cortex-m55', [[0xf00f, 0xc803]]), { bytes: 4, cycles: 0, jumpCycles: 0 });
});

test.run();
