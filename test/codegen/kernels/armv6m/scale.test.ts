// Random inputs seldom land on the edge of a step, so the estimate is tried on every sum.
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { applyRequantize } from '../../../../codegen/ir/rescale.js';
import { fitScale } from '../../../../codegen/kernels/armv6m/scale.js';

/** As eqt_scaled_code, but gives undefined where that asks for the exact rescale. */
function estimateCode(sum, stage, words) {
  const [span, offset, doubt, multiplier, firstSum] = words;
  if (sum < firstSum) return stage.lowest;
  if (sum - firstSum >= span) return stage.highest;
  const slope = multiplier >>> Math.min(doubt & 0xff, 31);
  const estimate = (Math.imul(sum - firstSum, slope) + offset) | 0;
  return (estimate << 8) >>> 0 > doubt ? estimate >> 24 : undefined;
}

/** Gives the share of sums that are in doubt. */
function checkEverySum(stage) {
  const reach = Math.ceil(600 * 2 ** -stage.rescales[0].shift);
  const rounding = stage.rescales[0].roundsOnce ? 'once' : 'twice';
  const { words } = fitScale(stage, 0, { lowest: -reach, highest: reach }, rounding);
  let doubted = 0;
  for (let sum = -reach; sum <= reach; sum++) {
    const code = estimateCode(sum, stage, words);
    if (code === undefined) doubted++;
    else if (code !== applyRequantize(sum, stage, 0)) assert.unreachable(`wrong code for ${sum}`);
  }
  return doubted / words[0];
}

test('an estimate that is not in doubt is the exact code', () => {
  const rescale = fc.record({
    multiplier: fc.oneof(fc.constant(2 ** 30), fc.integer({ min: 2 ** 30, max: 2 ** 31 - 1 })),
    shift: fc.integer({ min: -11, max: 7 }),
    roundsOnce: fc.boolean(),
  });
  const zeroPoints = fc.integer({ min: -128, max: 127 });
  const property = fc.property(rescale, zeroPoints, fc.boolean(), (drawn, zeroPoint, hasRelu) => {
    const lowest = hasRelu ? zeroPoint : -128;
    checkEverySum({ rescales: [drawn], zeroPoint, lowest, highest: 127 });
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('few sums of a usual layer are in doubt', () => {
  const rescales = [{ multiplier: 1_518_500_250, shift: -8 }];
  assert.ok(checkEverySum({ rescales, zeroPoint: 5, lowest: -128, highest: 127 }) < 0.02);
});

test.run();
