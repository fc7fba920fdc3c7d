import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isFilterNode } from '../../../../codegen/ir/graph.js';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { evaluate } from '../../../../sdk/reference/executor.js';
import { ModelBuilder } from '../../../support/model-builder.js';
import { refusalOf } from '../../../support/refusal.js';
import { writeTflite } from '../../../support/tflite-writer.js';

test('one message lists every unsupported operator with its layers', () => {
  const model = new ModelBuilder();
  let value = model.depthwise(model.input([1, 4, 4, 2]));
  for (const name of ['RFFT2D', 'MyDetector', 'RFFT2D', 'TOPK_V2'])
    value = model.operator(name, value);
  const error = refusalOf(() => model.graph(value));
  assert.equal(error.message.split('\n'), [
    'it uses operators that edgeq does not support:',
    '  RFFT2D (layers 1, 3)',
    '  custom operator MyDetector (layer 2)',
    '  TOPK_V2 (layer 4)',
  ]);
  assert.match(error.hint, "A custom operator's code is not in the file");
  assert.is(error.kind, 'input');
});

test('names from the file reach messages as short, plain text', () => {
  const name = `*/ \u001b[2J\n#include "x" \\ ??/ ${'long'.repeat(5000)}`;
  const custom = new ModelBuilder();
  const unscaled = new ModelBuilder();
  const spec = unscaled.spec(unscaled.input([4], { name }));
  spec.tensors[0].scales = [-1];
  const messages = [
    refusalOf(() => custom.graph(custom.operator(name, custom.input([4]))))
      .message.split('\n')
      .slice(1)
      .join('\n'),
    refusalOf(() => importTflite(writeTflite(spec))).message,
  ];
  for (const message of messages) {
    assert.match(message, /^[ -~]{20,120}$/);
    assert.not.match(message, /[*#\\?]/);
  }
});

test('an operator named like a property of every object is unsupported', () => {
  const model = new ModelBuilder();
  const output = model.operator('constructor', model.input([4]));
  assert.match(refusalOf(() => model.graph(output)).message, 'custom operator constructor');
});

test('float edges become ports around the integer core', () => {
  const model = new ModelBuilder();
  const input = model.floatInput([1, 6], { name: 'features', scale: 0.5, zeroPoint: -3 });
  const graph = model.graph(model.dequantize(model.dense(input, { channels: 2 }), 'scores'));
  const ports = [...graph.inputs, ...graph.outputs];
  assert.equal(
    ports.map((port) => [port.name, port.declaredType, port.tensor.type]),
    [
      ['features', 'float32', 'int8'],
      ['scores', 'float32', 'int8'],
    ],
  );
  assert.equal(graph.inputs[0].tensor.quantization, { scale: 0.5, zeroPoint: -3 });
});

test('a uint8 edge with the same scale moves each code by 128', () => {
  const model = new ModelBuilder();
  const input = model.input([4], { type: 'uint8', scale: 0.1, zeroPoint: 130 });
  const graph = model.graph(model.quantize(input, { scale: 0.1, zeroPoint: 2 }));
  assert.is(graph.inputs[0].declaredType, 'uint8');
  assert.equal(evaluate(graph, [Uint8Array.of(0, 127, 128, 255)]).outputs, [
    Int8Array.of(-128, -1, 0, 127),
  ]);
});

test('SAME padding puts the odd element at the bottom and right', () => {
  const model = new ModelBuilder();
  const [node] = model.graph(
    model.conv(model.input([1, 6, 5, 1]), { channels: 1, size: [3, 4], stride: 2 }),
  ).nodes;
  assert.ok(node.op === 'conv');
  assert.equal(node.window.y, { size: 3, stride: 2, dilation: 1, padBefore: 0, padAfter: 1 });
  assert.equal(node.window.x, { size: 4, stride: 2, dilation: 1, padBefore: 1, padAfter: 2 });
});

test('only a per-tensor dense layer multiplies its scales in float32', () => {
  const multiplierOf = (layer: 'dense' | 'conv', perTensor: boolean) => {
    const model = new ModelBuilder();
    const input = model.input([1, 1, 1, 4], { scale: 0.1 });
    const spec = model.spec(model[layer](input, { channels: 2, size: 1, perTensor }));
    spec.tensors[1].scales?.fill(0.02);
    spec.tensors[3].scales = [0.3];
    const [node] = importTflite(writeTflite(spec)).nodes.filter(isFilterNode);
    return node.requantize.rescales[0].multiplier;
  };
  assert.is(multiplierOf('dense', true), 1832519394);
  assert.is(multiplierOf('dense', false), 1832519293);
  assert.is(multiplierOf('conv', true), 1832519293);
});

test('weights may lie after the flatbuffer', () => {
  const model = new ModelBuilder();
  const spec = model.spec(model.dense(model.input([1, 3]), { channels: 2 }));
  const offset = 4096;
  Object.assign(spec.tensors[1], { data: undefined, outside: { offset, size: 6 } });
  const file = new Uint8Array(offset + 6);
  file.set(writeTflite(spec));
  file.set([1, 2, 3, 4, 5, 255], offset);
  const [node] = importTflite(file).nodes.filter(isFilterNode);
  assert.equal(node.weights, [Int8Array.of(1, 2, 3), Int8Array.of(4, 5, -1)]);
  assert.match(refusalOf(() => importTflite(file.subarray(0, -1))).message, 'past the end');
});

test.run();
