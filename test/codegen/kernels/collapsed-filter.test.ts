import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { applyRequantize, multiplyHigh } from '../../../codegen/ir/rescale.js';
import { collapseFilter } from '../../../codegen/kernels/collapsed-filter.js';
import { clamp } from '../../../codegen/numbers.js';

const code = fc.integer({ min: -128, max: 127 });
const layer = fc.record({
  weight: code,
  bias: fc.oneof(
    fc.integer({ min: -9000, max: 9000 }),
    fc.integer({ min: -(2 ** 30), max: 2 ** 30 }),
  ),
  // A multiplier of one half makes ties common.
  multiplier: fc.oneof(fc.constant(2 ** 30), fc.integer({ min: 2 ** 30, max: 2 ** 31 - 1 })),
  shift: fc.oneof(fc.integer({ min: -8, max: 0 }), fc.integer({ min: -31, max: 0 })),
  inputZeroPoint: code,
  zeroPoint: code,
  isRelu: fc.boolean(),
});

test('one rounding gives what two do, for every input', () => {
  let collapsedCount = 0;
  const agrees = ({ weight, bias, multiplier, shift, inputZeroPoint, zeroPoint, isRelu }) => {
    const lowest = isRelu ? zeroPoint : -128;
    const requantize = { rescales: [{ multiplier, shift }], zeroPoint, lowest, highest: 127 };
    const inputs = [{ type: 'int8', quantization: { zeroPoint: inputZeroPoint } }];
    const filter = collapseFilter({
      inputs,
      weights: [Int8Array.of(weight)],
      bias: [bias],
      requantize,
    });
    if (!filter) return;
    collapsedCount++;
    const [channel] = filter.channels;
    for (let input = -128; input < 128; input++) {
      const sum = channel.bias + channel.weights[0] * input;
      const scaled =
        multiplyHigh(sum, channel.multiplier) + channel.offset - Number(filter.signed && sum < 0);
      assert.is(scaled | 0, scaled + 0);
      assert.is(
        clamp(scaled >> channel.shift, lowest, 127),
        applyRequantize(bias + weight * (input - inputZeroPoint), requantize, 0),
      );
    }
  };
  fc.assert(fc.property(layer, agrees), { seed: 1, numRuns: 2000 });
  assert.ok(collapsedCount > 1800, `only ${collapsedCount} layers collapsed`);
});

test.run();
