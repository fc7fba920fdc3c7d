import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EdgeqError } from '../../../../../codegen/errors.js';
import { indices, product } from '../../../../../codegen/numbers.js';
import type { FloatGraph } from '../../../../../sdk/float/graph.js';
import { importFloatOnnx } from '../../../../../sdk/formats/onnx/float/import.js';
import { openFloatEngine } from '../../../../../sdk/native/float-engine.js';
import { OnnxWriter, stored, Type } from '../writer.js';

type Body = (writer: OnnxWriter, input: string) => string;

function modelOf(shape: number[], body: Body, type = Type.FLOAT): Uint8Array {
  const writer = new OnnxWriter();
  return writer.bytes(body(writer, writer.input(shape, type)));
}

async function imported(bytes: Uint8Array, outputs?: string[]): Promise<FloatGraph> {
  const graph = await importFloatOnnx(bytes, { outputs });
  assert.ok(graph);
  return graph;
}

async function refusal(bytes: Uint8Array): Promise<EdgeqError> {
  const error = await importFloatOnnx(bytes).catch((thrown) => thrown);
  assert.instance(error, EdgeqError);
  return error;
}

async function assertGives(graph: FloatGraph, input: number[], expected: number[]): Promise<void> {
  const [output] = (await openFloatEngine()).run(graph, [Float32Array.from(input)]);
  assert.is(output.length, expected.length);
  expected.forEach((value, index) => {
    assert.ok(Math.abs(output[index] - value) < 1e-5, `${output[index]} for ${value} at ${index}`);
  });
}

function kindsOf({ nodes }: FloatGraph): string[] {
  return nodes
    .map((node) => ('kind' in node ? node.kind : node.op))
    .filter((op) => op !== 'reshape');
}

function counting(writer: OnnxWriter, ...shape: number[]): string {
  return writer.floats(shape, indices(product(shape)));
}

test('a classifier keeps channels first at its port, and transposes only there', async () => {
  const graph = await imported(
    modelOf([1, 2, 1, 2], (it, image) => {
      const mixed = it.op('Conv', [image, it.floats([2, 2, 1, 1], [1, 0, 1, -1])]);
      const flat = it.op('Flatten', [it.op('Relu', [mixed])]);
      return it.op('Gemm', [flat, it.floats([4, 1], [1, 10, 100, 1000]), it.floats([1], [0.5])]);
    }),
  );
  assert.equal(graph.inputs[0].tensor.shape, [1, 2, 1, 2]);
  assert.equal(kindsOf(graph), ['strided', 'conv', 'dense']);
  // The planes after the convolution are [1, 5] and [0, 3].
  await assertGives(graph, [1, 5, 4, 2], [3051.5]);
});

test('layers have their place in the file, and the name of their node or their weights', async () => {
  const writer = new OnnxWriter();
  const first = writer.op('MatMul', [writer.input([1, 2]), counting(writer, 2, 3)]);
  const hidden = writer.op('Tanh', [first]);
  const last = writer.op('Gemm', [hidden, counting(writer, 3, 2), counting(writer, 2)]);
  writer.nodes[2].name = 'head';
  const { nodes } = await imported(writer.bytes(last));
  assert.equal(
    nodes.map(({ layer, output }) => `${layer} ${output.name}`),
    ['0 constant0', '1 Tanh1', '2 head'],
  );
});

test("a sequence's batch normalization and ReLU become part of its depthwise layer", async () => {
  const graph = await imported(
    modelOf([1, 3, 2], (it, steps) => {
      const sequence = it.op('Transpose', [steps], { perm: [0, 2, 1] });
      const sums = it.op('Conv', [sequence, counting(it, 2, 1, 2)], { group: 2 });
      const parameters = indices(4).map(() => it.floats([2], [1, 2]));
      const result = it.op('Relu', [it.op('BatchNormalization', [sums, ...parameters])]);
      return it.op('Transpose', [result], { perm: [0, 2, 1] });
    }),
  );
  assert.equal(kindsOf(graph), ['depthwise']);
});

test('a function that is spelled out becomes one node, and one that is only like it does not', async () => {
  const by = (it: OnnxWriter, name: string, x: string, number: number): string =>
    it.op(name, [x, it.floats([], [number])]);
  const gated = async (gate: Body): Promise<string[]> =>
    kindsOf(await imported(modelOf([1, 4], (it, x) => it.op('Mul', [x, gate(it, x)]))));
  const normal: Body = (it, x) =>
    by(it, 'Mul', by(it, 'Add', it.op('Erf', [by(it, 'Div', x, Math.SQRT2)]), 1), 0.5);
  const ramp: Body = (it, x) =>
    by(it, 'Div', by(it, 'Min', it.op('Relu', [by(it, 'Add', x, 3)]), 6), 6);
  assert.equal(await gated((it, x) => it.op('Sigmoid', [x])), ['silu']);
  assert.equal(await gated(normal), ['gelu']);
  assert.equal(await gated(ramp), ['hard_swish']);
  const sharp = await gated((it, x) => it.op('Sigmoid', [by(it, 'Mul', x, 1.702)]));
  assert.ok(sharp.includes('logistic'));
});

test('a spelled function is found after other functions', async () => {
  const bytes = modelOf([1, 4], (it, input) => {
    const x = it.op('Tanh', [input]);
    return it.op('Mul', [x, it.op('Sigmoid', [x])]);
  });
  assert.equal(kindsOf(await imported(bytes)), ['tanh', 'silu']);
});

test('a clamp after a spelled function stays', async () => {
  const graph = await imported(
    modelOf([1, 2], (it, x) =>
      it.op('Min', [it.op('Mul', [x, it.op('Sigmoid', [x])]), it.floats([], [50])]),
    ),
  );
  await assertGives(graph, [0, 100], [0, 50]);
});

test('an RNN is unrolled from zero, in either direction', async () => {
  const unrolled = (direction: string): Promise<FloatGraph> =>
    imported(
      modelOf([2, 1, 1], (it, x) =>
        it.op('RNN', [x, it.floats([1, 1, 1], [0.5]), it.floats([1, 1, 1], [2])], { direction }),
      ),
    );
  const { tanh } = Math;
  await assertGives(await unrolled('forward'), [1, -2], [tanh(0.5), tanh(2 * tanh(0.5) - 1)]);
  await assertGives(await unrolled('reverse'), [1, -2], [tanh(2 * tanh(-1) + 0.5), tanh(-1)]);
});

test('float16 weights, integer weights and integer inputs become floats', async () => {
  // The bits of 1.5 and −2.
  const halves: Body = (it, x) =>
    it.op('MatMul', [x, it.constant(stored(Type.FLOAT16, [2, 1], [0x3e00, 0xc000]))]);
  await assertGives(await imported(modelOf([1, 2], halves, Type.FLOAT16)), [2, 1], [1]);
  const codes: Body = (it, x) =>
    it.op('MatMul', [it.op('Cast', [x], { to: Type.FLOAT }), it.weights([2, 1], [4, -2], 0.25)]);
  await assertGives(await imported(modelOf([1, 2], codes, Type.UINT8)), [200, 10], [195]);
});

test('a quantized model is left to the other importer', async () => {
  assert.is(await importFloatOnnx(modelOf([1, 2], (it, x) => it.rounded(x, 1))), undefined);
});

test('a refusal names every unsupported operator, and the cut that it suggests imports', async () => {
  const bytes = modelOf([1, 4], (it, x) =>
    it.op('ArgMax', [it.op('Hardmax', [it.op('Tanh', [x])])]),
  );
  const { message, hint } = await refusal(bytes);
  assert.match(message, 'Hardmax (layer 1)\n  ArgMax (layer 2)');
  assert.equal(kindsOf(await imported(bytes, hint.match(/--outputs (\S+),/)?.slice(1))), ['tanh']);
});

const BAD_MODELS: [string, Body][] = [
  ['layer 0 (Erf): it is supported only as a part of a GELU', (it, x) => it.op('Erf', [x])],
  ['its exponent, 2.5, is none of', (it, x) => it.op('Pow', [x, it.floats([], [2.5])])],
  ['do not fit its input', (it, x) => it.op('Conv', [x, counting(it, 1, 3, 1)])],
  ['must be a constant', (it, x) => it.op('Conv', [x, x])],
  [
    'are 1x3x2, not 1x8x2',
    (it, x) => it.op('LSTM', [x, counting(it, 1, 3, 2), counting(it, 1, 8, 2)]),
  ],
  ["does not depend on the model's inputs", (it, x) => it.op('Shape', [x])],
  ['a dynamically quantized model', (it, x) => it.op('DynamicQuantizeLinear', [x])],
  ['an infinity or a NaN', (it, x) => it.op('MatMul', [x, it.floats([2, 1], [1, Number.NaN])])],
];

for (const [expected, body] of BAD_MODELS) {
  test(`refuses with "${expected}"`, async () => {
    assert.match((await refusal(modelOf([1, 2, 2], body))).message, expected);
  });
}

test.run();
