import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { describeNode } from '../../../codegen/ir/print.js';
import { PASSES, simplify } from '../../../codegen/passes/index.js';
import { importTflite } from '../../../sdk/formats/tflite/import.js';
import { evaluate } from '../../../sdk/reference/executor.js';
import { buildCases, drawCases } from '../../support/cases.js';
import { FAMILIES } from '../../support/families.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { drawSamples } from '../../support/samples.js';
import { writeTflite } from '../../support/tflite-writer.js';

function assertSameOutputs(original, simplified) {
  for (const sample of drawSamples(original, 1)) {
    assert.equal(evaluate(simplified, sample).outputs, evaluate(original, sample).outputs);
  }
}

function layersAfterPasses(graph) {
  const simplified = simplify(graph, PASSES);
  assertSameOutputs(graph, simplified);
  return simplified.nodes.map(describeNode);
}

/** Makes some filters of a layer give `code` whatever their input. */
function kill(node, channels, code) {
  for (const channel of channels) {
    node.weights[channel].fill(0);
    node.requantize.rescales[channel] = { multiplier: 2 ** 30, shift: 0 };
    node.bias[channel] = 2 * (code - node.requantize.zeroPoint);
  }
}

const pixelPadding = [
  [0, 0],
  [1, 2],
  [0, 1],
  [0, 0],
];

test('the passes keep the outputs of random networks', () => {
  const cases = drawCases(FAMILIES, 5).filter(({ name }) =>
    /^graph\/(chain|residual|mixed)/.test(name),
  );
  const graph = importTflite(buildCases(cases).bytes);
  const simplified = simplify(graph, PASSES);
  assert.ok(simplified.nodes.length < graph.nodes.length);
  assertSameOutputs(graph, simplified);
});

test('a pad becomes the padding of a convolution, but not of a pool', () => {
  const model = new ModelBuilder();
  const padded = () => model.pad(model.input([1, 6, 6, 4]), pixelPadding);
  const conv = model.conv(padded(), { channels: 4, padding: 'VALID' });
  assert.equal(layersAfterPasses(model.graph(conv, model.averagePool(padded()))), [
    'conv 3x3: 1x6x6x4 -> 1x7x5x4',
    'pad: 1x6x6x4 -> 1x9x7x4',
    'average_pool 3x3: 1x9x7x4 -> 1x9x7x4',
  ]);
});

test('constant channels go, through a depthwise layer, a pool and a flatten', () => {
  const model = new ModelBuilder();
  const features = model.conv(model.input([1, 6, 6, 3]), { channels: 12 });
  const pooled = model.maxPool(model.depthwise(features, { padding: 'VALID' }), { stride: 2 });
  const graph = model.graph(model.dense(model.reshape(pooled, [1, 48]), { channels: 5 }));
  kill(graph.nodes[0], [0, 3, 4, 7, 11], 17);
  assert.equal(layersAfterPasses(graph), [
    'conv 3x3: 1x6x6x3 -> 1x6x6x8',
    'depthwise 3x3: 1x6x6x8 -> 1x4x4x8',
    'max_pool 3x3 stride 2x2: 1x4x4x8 -> 1x2x2x8',
    'dense: 1x2x2x8 -> 1x5',
  ]);
});

test('before padding, a constant channel goes only if it is zero', () => {
  const channelsLeft = (code) => {
    const model = new ModelBuilder();
    const features = model.conv(model.input([1, 6, 6, 3]), { channels: 8, zeroPoint: 5 });
    const graph = model.graph(model.conv(features, { channels: 4 }));
    kill(graph.nodes[0], [1, 2, 5, 6], code);
    return layersAfterPasses(graph)[1];
  };
  assert.is(channelsLeft(5), 'conv 3x3: 1x6x6x4 -> 1x6x6x4');
  assert.is(channelsLeft(90), 'conv 3x3: 1x6x6x8 -> 1x6x6x4');
});

test("a model's output keeps its constant channels", () => {
  const model = new ModelBuilder();
  const graph = model.graph(model.conv(model.input([1, 4, 4, 3]), { channels: 8 }));
  kill(graph.nodes[0], [0, 1, 2, 3], 9);
  assert.equal(layersAfterPasses(graph), ['conv 3x3: 1x4x4x3 -> 1x4x4x8']);
});

test('adding one number and then requantizing is one lookup', () => {
  const model = new ModelBuilder();
  const shifted = model.add(model.input([1, 9]), model.constant([1]));
  const graph = model.graph(model.quantize(shifted, { type: 'uint8' }));
  assert.equal(layersAfterPasses(graph), ['lookup: 1x9 -> 1x9']);
});

test("a lookup that clamps becomes its producer's activation", () => {
  const model = new ModelBuilder();
  const graph = model.graph(model.quantize(model.dense(model.input([1, 9]), { channels: 40 })));
  graph.nodes[1].table.forEach((_, index, table) => {
    table[index] = Math.min(Math.max(index - 128, -10), 20);
  });
  assert.equal(layersAfterPasses(graph), ['dense: 1x9 -> 1x40']);
});

test('a dense layer does not read through a reshape that changes the zero point', () => {
  const model = new ModelBuilder();
  const flat = model.reshape(model.input([1, 2, 3], { zeroPoint: 7 }), [1, 6]);
  const spec = model.spec(model.dense(flat, { channels: 4 }));
  spec.tensors[flat.index].zeroPoints = [-20];
  assert.is(layersAfterPasses(importTflite(writeTflite(spec))).length, 2);
});

test.run();
