import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { type Graph, isFilterNode } from '../../../../codegen/ir/graph.js';
import { allocate, elementCount } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { importOnnx } from '../../../../sdk/formats/onnx/import.js';
import { loadModel, verify } from '../../../../sdk/index.js';
import { evaluate } from '../../../../sdk/reference/executor.js';
import { packInt4 } from '../../../support/tflite-writer.js';
import { OnnxWriter, stored, Type } from './writer.js';

/** Scattered whole numbers from −reach to reach. */
function codes(count: number, reach: number): number[] {
  return indices(count).map(
    (index) => ((index * index * 7 + index * 31 + 3) % (2 * reach + 1)) - reach,
  );
}

function run(graph: Graph, input: number[]): number[] {
  const [{ tensor }] = graph.inputs;
  const data = allocate(tensor.type, elementCount(tensor));
  data.set(input);
  return Array.from(evaluate(graph, [data]).outputs[0]);
}

function assertWithinStep(actual: number[], steps: number[]): void {
  assert.is(actual.length, steps.length);
  assert.ok(new Set(actual).size > 2, 'the outputs vary');
  steps.forEach((exact, index) => {
    const expected = clamp(Math.round(exact), -128, 127);
    assert.ok(Math.abs(actual[index] - expected) <= 1, `${actual[index]} for ${exact} at ${index}`);
  });
}

function operatorsOf({ nodes }: Graph): string[] {
  return nodes.map(({ op }) => op).filter((op) => op !== 'reshape');
}

/** A 1x1 convolution from and to two channels. */
function mixed(writer: OnnxWriter, image: string): string {
  return writer.op('Conv', [image, writer.weights([2, 2, 1, 1], [3, -2, 1, 4], 0.25)]);
}

for (const form of ['initializers', 'Constant nodes']) {
  test(`a grouped convolution compiles with its scalar scales as ${form}`, async () => {
    const writer = new OnnxWriter(form === 'Constant nodes');
    const [input, weights] = [codes(4 * 3 * 3, 100), codes(6 * 2 * 2 * 2, 20)];
    const image = writer.rounded(writer.input(['batch', 4, 3, 3]), 0.5, 3);
    const result = writer.op('Conv', [image, writer.weights([6, 2, 2, 2], weights, 0.01)], {
      group: 2,
    });
    const model = await loadModel(writer.bytes(writer.rounded(result, 0.3, -7)));
    assert.equal(model.inputs[0].shape, [1, 4, 3, 3]);
    assert.equal(model.outputs[0].shape, [1, 6, 2, 2]);

    const expected = indices(24).map((index) => {
      const [filter, y, x] = [index >> 2, (index >> 1) & 1, index & 1];
      const terms = indices(8).map((tap) => {
        const channel = 2 * Math.floor(filter / 3) + (tap >> 2);
        const code = input[channel * 9 + (y + ((tap >> 1) & 1)) * 3 + x + (tap & 1)];
        return (code - 3) * weights[filter * 8 + tap];
      });
      return (sum(terms) * 0.5 * 0.01) / 0.3 - 7;
    });
    assertWithinStep(run(model.graph, input), expected);
    assert.ok((await verify(model)).passed);
  });
}

test('a dense layer after a flatten has its weights permuted, and Relu joins its producer', async () => {
  const writer = new OnnxWriter();
  const [input, weights] = [codes(12, 20), codes(5 * 12, 9)];
  const image = writer.rounded(mixed(writer, writer.rounded(writer.input([1, 2, 2, 3]), 1)), 0.25);
  const flat = writer.op('Flatten', [writer.rounded(writer.op('Relu', [image]), 0.25)]);
  const result = writer.op('Gemm', [flat, writer.weights([5, 12], weights, 1)], { transB: 1 });
  const graph = await importOnnx(writer.bytes(writer.rounded(result, 4)));
  assert.equal(operatorsOf(graph), ['strided', 'conv', 'dense']);

  const features = [
    [3, -2],
    [1, 4],
  ].flatMap(([a, b]) =>
    indices(6).map((pixel) => Math.max(a * input[pixel] + b * input[6 + pixel], 0)),
  );
  const expected = indices(5).map(
    (row) => sum(features.map((it, at) => it * weights[row * 12 + at])) / 16,
  );
  assertWithinStep(run(graph, input), expected);
});

test('the transposes around a channels-last model cancel', async () => {
  const writer = new OnnxWriter();
  const planes = writer.op('Transpose', [writer.input([1, 4, 3, 2])], { perm: [0, 3, 1, 2] });
  const result = writer.rounded(mixed(writer, writer.rounded(planes, 1)), 1);
  const graph = await importOnnx(
    writer.bytes(writer.op('Transpose', [result], { perm: [0, 2, 3, 1] })),
  );
  assert.equal(
    graph.nodes.map(({ op }) => op),
    ['conv'],
  );
});

test('a bias, a batch normalisation and a Relu in float fold into the layer before', async () => {
  const writer = new OnnxWriter();
  const floats = (...values: number[]) => writer.constant(stored(Type.FLOAT, [2], values));
  const input = codes(12, 30);
  const rows = writer.rounded(writer.input([6, 2]), 1);
  const product = writer.op('MatMul', [rows, writer.weights([2, 2], [1, 2, 3, -4], 1)]);
  const parameters = [floats(2, -1), floats(5, 40), floats(1, 2), floats(16, 4)];
  const normal = writer.op('BatchNormalization', [
    writer.op('Add', [product, floats(7, -9)]),
    ...parameters,
  ]);
  const graph = await importOnnx(writer.bytes(writer.rounded(writer.op('Relu', [normal]), 1)));
  assert.equal(operatorsOf(graph), ['dense']);
  const expected = indices(6).flatMap((row) => {
    const [a, b] = input.slice(2 * row);
    return [(a + 3 * b + 6) / 2 + 5, 40 - (2 * a - 4 * b - 11) / 2].map((it) => Math.max(it, 0));
  });
  assertWithinStep(run(graph, input), expected);
});

test('a convolution can stay in float until its residual is added', async () => {
  const writer = new OnnxWriter();
  const input = codes(12, 120);
  const image = writer.rounded(writer.input([1, 2, 2, 3]), 1);
  const total = writer.op('Add', [mixed(writer, image), image]);
  const model = await loadModel(writer.bytes(writer.rounded(total, 0.9)));
  const expected = [
    [7, -2],
    [1, 8],
  ].flatMap(([a, b]) =>
    indices(6).map((pixel) => (a * input[pixel] + b * input[6 + pixel]) / 4 / 0.9),
  );
  assertWithinStep(run(model.graph, input), expected);
  assert.ok((await verify(model)).passed);
});

test('integer ports keep their type, and take their scale from the file', async () => {
  for (const [type, name] of [
    [Type.UINT8, 'uint8'],
    [Type.INT8, 'int8'],
  ] as const) {
    const writer = new OnnxWriter();
    const [scale] = writer.format(0.5);
    const reals = writer.op('DequantizeLinear', [writer.input([1, 3], type), scale]);
    const model = await loadModel(
      writer.bytes(writer.op('QuantizeLinear', [reals, ...writer.format(1, 10, type)])),
    );
    const ports = [...model.inputs, ...model.outputs].map((it) => [
      it.type,
      it.scale,
      it.zeroPoint,
    ]);
    assert.equal(ports, [
      [name, 0.5, 0],
      [name, 1, 10],
    ]);
    // Ties go to the even code.
    assert.equal(run(model.graph, [1, 3, 100]), [10, 12, 60]);
  }
});

test('operators can come in any order', async () => {
  const writer = new OnnxWriter(true);
  const output = writer.rounded(mixed(writer, writer.rounded(writer.input([1, 2, 2, 2]), 1)), 1);
  const inOrder = await importOnnx(writer.bytes(output));
  writer.nodes.reverse();
  assert.equal(
    run(await importOnnx(writer.bytes(output)), codes(8, 50)),
    run(inOrder, codes(8, 50)),
  );
});

for (const [type, zeroPoint, bits] of [
  [Type.INT4, 0, 4],
  [Type.UINT4, 6, 4],
  [Type.INT8, 0, undefined],
] as const) {
  test(`${Type[type]} weights ${bits ? 'are' : 'are not'} packed`, async () => {
    const writer = new OnnxWriter();
    const [input, weights] = [codes(64, 100), codes(64 * 48, 6)];
    const constant = (shape: number[], values: number[]): string =>
      writer.constant(stored(type, shape, bits ? Array.from(packInt4(values)) : values));
    const raised = weights.map((weight) => weight + zeroPoint);
    const matrix = writer.op('DequantizeLinear', [
      constant([64, 48], raised),
      writer.floats([], [0.01]),
      constant([], [zeroPoint]),
    ]);
    const product = writer.op('MatMul', [writer.rounded(writer.input([1, 64]), 0.5), matrix]);
    const graph = await importOnnx(writer.bytes(writer.rounded(product, 0.2)));
    assert.is(graph.nodes.find(isFilterNode)?.weightBits, bits);
    const expected = indices(48).map(
      (column) => (sum(input.map((code, row) => code * weights[row * 48 + column])) * 0.005) / 0.2,
    );
    assertWithinStep(run(graph, input), expected);
  });
}

test.run();
