// Against worked examples and real arithmetic. test/peer compares with TFLite Micro itself.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { clamp, indices, sum } from '../../../codegen/numbers.js';
import { importTflite } from '../../../sdk/formats/tflite/import.js';
import { evaluate } from '../../../sdk/reference/executor.js';
import { ModelBuilder, type Value } from '../../support/model-builder.js';
import { writeTflite } from '../../support/tflite-writer.js';

const UNIT = { scale: 1, zeroPoint: 0 };

function run(model: ModelBuilder, output: Value, ...inputs: ArrayLike<number>[]): number[] {
  const { outputs } = evaluate(
    model.graph(output),
    inputs.map((codes) => Int8Array.from(codes)),
  );
  return Array.from(outputs[0]);
}

/** Runs a model of one filter layer with these weights, and with all scales 1. */
function runFilter(
  model: ModelBuilder,
  output: Value,
  weights: number[],
  bias: number[],
  input: number[],
): number[] {
  const spec = model.spec(output);
  for (const tensor of spec.tensors) tensor.scales = [1];
  spec.tensors[1].data = Int8Array.from(weights);
  spec.tensors[2].data = Int32Array.from(bias);
  return Array.from(evaluate(importTflite(writeTflite(spec)), [Int8Array.from(input)]).outputs[0]);
}

test('conv removes the zero point, and skips taps on padding', () => {
  const model = new ModelBuilder();
  const input = model.input([1, 1, 3, 1], { zeroPoint: 10 });
  const output = model.conv(input, { channels: 1, size: [1, 3], zeroPoint: -5 });
  const sums = [2 * 1 + 3 * 2, 1 + 2 * 2 + 3 * 4, 2 + 2 * 4];
  assert.equal(
    runFilter(model, output, [1, 2, 3], [100], [11, 12, 14]),
    sums.map((total) => total + 95),
  );
});

test('each group of a conv reads its own channels', () => {
  const model = new ModelBuilder();
  const output = model.conv(model.input([1, 1, 1, 4], UNIT), {
    channels: 2,
    groups: 2,
    size: 1,
    zeroPoint: 0,
  });
  assert.equal(runFilter(model, output, [1, 10, 1, 10], [0, 0], [1, 2, 3, 4]), [21, 43]);
});

test("a depth multiplier keeps one input channel's outputs together", () => {
  const model = new ModelBuilder();
  const output = model.depthwise(model.input([1, 1, 1, 2], UNIT), {
    multiplier: 2,
    size: 1,
    zeroPoint: 0,
  });
  assert.equal(runFilter(model, output, [1, 2, 3, 4], [0, 0, 0, 0], [1, 10]), [1, 2, 30, 40]);
});

test('ReLU6 clamps relative to the output zero point', () => {
  const model = new ModelBuilder();
  const output = model.dense(model.input([3, 1], UNIT), {
    channels: 1,
    activation: 'RELU6',
    zeroPoint: -20,
  });
  assert.equal(runFilter(model, output, [1], [0], [-9, 4, 9]), [-20, -16, -14]);
});

test('an average pool counts only real pixels, and sends ties away from zero', () => {
  const model = new ModelBuilder();
  const output = model.averagePool(model.input([1, 1, 4, 1], { zeroPoint: 50 }), { size: [1, 2] });
  assert.equal(run(model, output, [1, 2, -5, -100]), [2, -2, -53, -100]);
});

test('a max pool does not take padding for zero', () => {
  const model = new ModelBuilder();
  const output = model.maxPool(model.input([1, 1, 3, 1], UNIT));
  assert.equal(run(model, output, [-7, -9, -8]), [-7, -7, -8]);
});

test('pad fills with the zero point', () => {
  const model = new ModelBuilder();
  const output = model.pad(model.input([1, 2], { zeroPoint: 9 }), [
    [1, 0],
    [0, 1],
  ]);
  assert.equal(run(model, output, [1, 2]), [9, 9, 9, 1, 2, 9]);
});

function realsOf(value: Value): number[] {
  return Array.from(value.samples[0], (code) => (code - value.zeroPoint) * value.scale);
}

function assertNear(codes: number[], reals: number[], output: Value, steps: number): void {
  assert.is(codes.length, reals.length);
  codes.forEach((code, index) => {
    const ideal = clamp(reals[index] / output.scale + output.zeroPoint, -128, 127);
    assert.ok(Math.abs(code - ideal) <= steps, `element ${index} is ${code}, ideally ${ideal}`);
  });
}

test('add broadcasts both ways, and is within rounding of the real sum', () => {
  const model = new ModelBuilder();
  const [column, row] = [model.input([30, 1]), model.input([20])];
  const output = model.add(column, row);
  const reals = realsOf(column).flatMap((left) => realsOf(row).map((right) => left + right));
  assertNear(run(model, output, column.samples[0], row.samples[0]), reals, output, 0.501);
});

test('mean is within two roundings of the real mean', () => {
  const model = new ModelBuilder();
  const input = model.input([21, 50]);
  const output = model.mean(input, [0]);
  const values = realsOf(input);
  const reals = indices(50).map((x) => sum(indices(21).map((y) => values[50 * y + x])) / 21);
  assertNear(run(model, output, input.samples[0]), reals, output, 0.75);
});

test('softmax is within rounding of the real function', () => {
  for (const scale of [0.002, 0.02, 0.1, 1]) {
    const model = new ModelBuilder();
    const input = model.input([40, 6], { scale });
    const output = model.softmax(input, { beta: 0.75 });
    const powers = realsOf(input).map((real) => Math.exp(0.75 * real));
    const reals = powers.map((power, at) => power / sum(powers.slice(at - (at % 6)).slice(0, 6)));
    assertNear(run(model, output, input.samples[0]), reals, output, 0.51);
  }
});

test('softmax of more equal classes than TFLite Micro can sum gives the lowest code', () => {
  const model = new ModelBuilder();
  const output = model.softmax(model.input([5000]));
  assert.equal([...new Set(run(model, output, new Int8Array(5000)))], [-128]);
});

test.run();
