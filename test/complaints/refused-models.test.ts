import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../codegen/numbers.js';
import { inspect, loadModel, run } from '../../sdk/index.js';
import { lstm } from '../bench/scaling-models.js';
import { refusal } from '../sdk/fixtures.js';
import { ModelBuilder } from '../support/model-builder.js';
import { writeTflite } from '../support/tflite-writer.js';
import { assertVerifies, loop, UNIT } from './models.js';

const DENSE = { table: 'FullyConnectedOptions', fields: {} } as const;

test('arithmetic on the shape of an open batch folds away', async () => {
  const model = new ModelBuilder();
  const image = model.input([1, 4, 4, 2], { signature: [-1, 4, 4, 2] });
  const ints = (...shape: number[]) => ({ type: 'int32', shape }) as const;
  const shape = model.layer('SHAPE', [image], ints(4));
  const batch = model.layer('STRIDED_SLICE', [shape, [0], [1], [1]], ints(), {
    table: 'StridedSliceOptions',
    fields: { shrink_axis_mask: 1 },
  });
  const wanted = model.layer('PACK', [batch, model.ints([32], [])], ints(2), {
    table: 'PackOptions',
    fields: { values_count: 2 },
  });
  const flat = model.layer('RESHAPE', [image, wanted], { ...image, shape: [1, 32] });
  const { layers } = await inspect(
    await loadModel(model.bytes(model.dense(flat, { channels: 3 }))),
  );
  assert.equal(
    layers.map(({ operator }) => operator),
    ['dense'],
  );
});

test('a recurrent cell stores its weights once, whether fused, looped or unrolled', async () => {
  const weightsOf = (model: ModelBuilder) =>
    model.constant(
      [4, 4],
      { scale: 0.004, zeroPoint: 0 },
      indices(16).map((at) => 9 * at - 70),
    );
  const cell = (model, state, weights = weightsOf(model)) =>
    model.layer('FULLY_CONNECTED', [state, weights, undefined], state, DENSE);
  const unrolled = (steps: number) => {
    const model = new ModelBuilder();
    const [weights, input] = [weightsOf(model), model.input([1, 4], { scale: 0.02, zeroPoint: 0 })];
    return model.bytes(indices(steps).reduce((state) => cell(model, state, weights), input));
  };
  const looped = (steps: number) => loop(steps, cell);
  for (const make of [(steps: number) => lstm(steps, 4), looped, unrolled]) {
    const [short, long] = await Promise.all(
      [3, 30].map(async (n) => inspect(await loadModel(make(n)))),
    );
    assert.is(long.multiplyAccumulates, 10 * short.multiplyAccumulates);
    assert.is(long.constantBytes, short.constantBytes);
  }
  const input = [Int8Array.of(100, -50, 25, 7)];
  assert.equal(
    await run(await loadModel(looped(3)), input),
    await run(await loadModel(unrolled(3)), input),
  );
  const { hint } = await refusal(() => loadModel(loop('input', cell)), /condition depends/);
  assert.match(hint, 'unroll=True');
});

test('a mean takes either axis of a sequence, to another scale', async () => {
  const model = new ModelBuilder();
  const input = model.input([1, 7, 3], UNIT);
  const means = [1, -1].flatMap((axis) =>
    [true, false].map((keepDims) =>
      model.mean(input, [axis], { keepDims, scale: 0.5, zeroPoint: 0 }),
    ),
  );
  const loaded = await loadModel(model.bytes(...means));
  const [down, across] = [[18, 20, 22], indices(7).map((row) => 6 * row + 2)];
  const results = await run(loaded, [Int8Array.from(indices(21))]);
  assert.equal(
    results.map((codes) => [...codes]),
    [down, down, across, across],
  );
  await assertVerifies(loaded);
});

test('a float or hybrid model is named as such, with a way to quantize it', async () => {
  for (const [type, kind] of [
    ['int8', /a hybrid model/],
    ['float32', /a float model/],
  ] as const) {
    const model = new ModelBuilder();
    const operands = [
      model.input([1, 4], { type: 'float32' }),
      model.tensor({ type, shape: [3, 4] }),
    ];
    const output = model.layer(
      'FULLY_CONNECTED',
      operands,
      { type: 'float32', shape: [1, 3] },
      DENSE,
    );
    const { hint } = await refusal(() => loadModel(model.bytes(output)), kind);
    assert.match(hint, 'edgeq quantize MODEL --data');
  }
});

test('uint8 works at the edges, and throughout with any zero point of the weights', async () => {
  const model = new ModelBuilder();
  const pixels = model.input([1, 1, 1, 2], { type: 'uint8', scale: 1, zeroPoint: 10 });
  const inner = model.conv(model.quantize(pixels), { channels: 3, size: 1 });
  const weights = model.constant(
    [1, 1, 1, 2],
    { type: 'uint8', scale: 1, zeroPoint: 77 },
    [80, 75],
  );
  const legacy = model.layer(
    'CONV_2D',
    [pixels, weights, [5]],
    { ...pixels, shape: [1, 1, 1, 1] },
    {
      table: 'Conv2DOptions',
      fields: { stride_h: 1, stride_w: 1 },
    },
  );
  const loaded = await loadModel(model.bytes(legacy, model.quantize(inner, { type: 'uint8' })));
  const [sum, edge] = await run(loaded, [Uint8Array.of(30, 14)]);
  assert.equal(sum, Uint8Array.of(3 * 20 - 2 * 4 + 5 + 10));
  assert.instance(edge, Uint8Array);
  await assertVerifies(loaded);
});

test('a softmax of thousands of equal logits gives each its share', async () => {
  const model = new ModelBuilder();
  const sizes = [511, 512, 1000, 5000];
  const loaded = await loadModel(
    model.bytes(...sizes.map((size) => model.softmax(model.input([1, size])))),
  );
  const inputs = sizes.map((size) => new Int8Array(size).fill(3));
  for (const [index, codes] of (await run(loaded, inputs)).entries()) {
    assert.ok(codes.every((code) => Math.abs(code + 128 - 256 / sizes[index]) <= 0.51));
  }
  await assertVerifies(loaded, { inputs });
});

test('an extreme scale gives a result or names its layer', async () => {
  const model = new ModelBuilder();
  const input = model.input([1, 4], UNIT);
  const [sum, shares] = [model.add(input, input), model.softmax(input)];
  for (const [output, changed, scale] of [
    [sum, sum, 1e-7],
    [shares, input, 1e-9],
  ] as const) {
    const spec = model.spec(output);
    spec.tensors[changed.index].scales = [scale];
    const bytes = writeTflite(spec);
    await loadModel(bytes, { outputs: [output.index] }).then(assertVerifies, (error) =>
      assert.match(error.message, output === sum ? /^layer 0 \(add\)/i : /^layer 1 \(softmax\)/i),
    );
  }
});

test.run();
