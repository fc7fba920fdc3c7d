// Each row spoils a valid model in one way, and gives the words that must explain the refusal.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { ModelBuilder, type Value } from '../../../support/model-builder.js';
import { refusalOf } from '../../../support/refusal.js';
import { type ModelSpec, type TensorSpec, writeTflite } from '../../../support/tflite-writer.js';

const LAYERS = {
  conv: (model, image) => model.conv(image, { channels: 3 }),
  depthwise: (model, image) => model.depthwise(image),
  dense: (model, image) => model.dense(image, { channels: 3 }),
  add: (model, image) => model.add(image, model.constant([2])),
  pool: (model, image) => model.averagePool(image),
  mean: (model, image) => model.mean(image, [1, 2]),
  pad: (model, image) =>
    model.pad(image, [
      [0, 0],
      [1, 1],
      [1, 1],
      [0, 0],
    ]),
  reshape: (model, image) => model.reshape(image, [32]),
  softmax: (model, image) => model.softmax(image),
  dequantize: (model, image) => model.dequantize(image),
} satisfies Record<string, (model: ModelBuilder, image: Value) => Value>;

type Spoil = (spec: ModelSpec) => unknown;

const change =
  (index: number) =>
  (changes: Partial<TensorSpec>): Spoil =>
  (spec) =>
    Object.assign(spec.tensors.at(index) ?? {}, changes);
const input = change(0);
const operand = change(1);
const bias = change(2);
const output = change(-1);
const options =
  (fields: object): Spoil =>
  (spec) =>
    Object.assign(spec.operators[0].options?.fields ?? {}, fields);
const operator =
  (changes: object): Spoil =>
  (spec) =>
    Object.assign(spec.operators[0], changes);
const whole =
  (changes: Partial<ModelSpec>): Spoil =>
  (spec) =>
    Object.assign(spec, changes);
const floats =
  (...indices: number[]): Spoil =>
  (spec) =>
    indices.map((index) => change(index)({ type: 'float32' })(spec));

const REFUSALS: [keyof typeof LAYERS, Spoil, string][] = [
  ['conv', floats(0, 1, 2, 3), 'this is a float model'],
  ['conv', floats(0, 2, 3), 'this is a hybrid model'],
  ['conv', input({ type: 'int32', zeroPoints: [0] }), 'layer 0 (CONV_2D): tensor 0 "t0" is int32'],
  ['conv', input({ shape: [-1, 4, 4, 2] }), 'has the shape -1x4x4x2'],
  ['conv', input({ shape: [4, 4, 2] }), 'four axes are needed'],
  ['conv', input({ shape: [1, 4, 4, 3] }), 'its weights do not fit its input'],
  ['conv', input({ scales: [0] }), 'has the scale 0'],
  ['conv', input({ scales: [Number.NaN] }), 'has the scale NaN'],
  ['conv', input({ scales: [0.1, 0.2] }), 'a scale for each channel'],
  ['conv', input({ zeroPoints: [128] }), 'the zero point 128'],
  ['conv', output({ scales: undefined }), 'has no scale'],
  ['conv', output({ shape: [1, 4, 5, 3] }), 'its output is 1x4x5x3, but its inputs give 1x4x4x3'],
  ['conv', output({ scales: [1e-12] }), 'can overflow 32 bits'],
  ['conv', operand({ type: 'int4' }), 'holds 54 bytes, not 27'],
  ['conv', operand({ data: undefined }), 'must be a constant'],
  ['conv', operand({ data: new Int8Array(5) }), 'holds 5 bytes, not 54'],
  ['conv', operand({ sparse: true }), 'stored sparsely'],
  ['conv', operand({ zeroPoints: [0, 1, 0] }), 'have a zero point'],
  ['conv', operand({ quantizedAxis: 1 }), '3 scales along axis 1'],
  ['conv', operand({ scales: [0.1, -0.5, 0.1] }), 'has the scale -0.5'],
  ['conv', bias({ shape: [2], data: new Int32Array(2) }), '2 biases for 3 filters'],
  ['conv', bias({ data: Int32Array.of(0, 2 ** 31 - 1, 0) }), 'channel 1 can overflow 32 bits'],
  ['conv', options({ fused_activation_function: 4 }), 'the fused activation TANH'],
  ['conv', options({ stride_w: 0 }), 'below 1'],
  ['conv', options({ padding: 2 }), 'its padding mode is 2'],
  ['conv', operator({ options: undefined }), 'its Conv2DOptions are missing'],
  ['conv', operator({ inputs: [0] }), 'its input 1 is missing'],
  ['conv', operator({ inputs: [3, 1, 2] }), 'is read before anything computes it'],
  ['conv', operator({ inputs: [0, 1, 9] }), 'it names tensor 9'],
  ['pool', operator({ outputs: [0] }), 'is written twice'],
  ['conv', operator({ outputs: [] }), 'it has 0 outputs'],
  ['conv', whole({ outputs: [] }), 'it lacks inputs or outputs'],
  ['conv', whole({ outputs: [1] }), 'is not computed by any integer layer'],
  ['conv', whole({ metadata: ['COMPRESSION_METADATA'] }), 'its weights are compressed'],
  ['depthwise', operand({ shape: [3, 1, 3, 2] }), 'do not start with an axis of 1'],
  ['dense', options({ weights_format: 1 }), 'stored shuffled'],
  ['dense', input({ shape: [1, 33] }), 'its weights do not fit its input'],
  ['add', operand({ shape: [3], data: new Int8Array(3) }), 'do not broadcast'],
  ['add', output({ scales: [1e-9] }), 'is too small beside its input scales'],
  ['pool', output({ scales: [0.5] }), 'pooling never rescales'],
  ['mean', operand({ data: Int32Array.of(1, 4) }), 'its input has no axis 4'],
  ['pad', operand({ data: Int32Array.of(0, 0, -1, 3, 1, 1, 0, 0) }), 'none of them negative'],
  ['reshape', output({ shape: [31] }), 'its output is 31, but its inputs give 32'],
  ['softmax', output({ zeroPoints: [0] }), 'not 1/256 and -128'],
  ['softmax', options({ beta: -1 }), 'its beta is -1'],
  ['dequantize', output({ shape: [31] }), 'differ in size'],

  [
    'reshape',
    input({ shape: [1, 1, 1, 1, 4, 4, 2] }),
    "7 axes in a tensor is past edgeq's limit of 6",
  ],
  ['conv', input({ shape: [1, 2 ** 15, 2 ** 15, 2] }), '2147483648 elements in a tensor is past'],
  ['conv', options({ dilation_h_factor: 2 ** 20 }), 'along one side of a window is past'],
  ['pool', options({ filter_width: 2 ** 15 }), '32768 positions along one side of a window'],
  [
    'softmax',
    (spec) => whole({ operators: new Array(100_001).fill(spec.operators[0]) })(spec),
    '100001 operators in a model',
  ],
];

for (const [layer, spoil, words] of REFUSALS) {
  test(`${layer}: ${words}`, () => {
    const model = new ModelBuilder();
    const spec = model.spec(LAYERS[layer](model, model.input([1, 4, 4, 2])));
    importTflite(writeTflite(spec));
    spoil(spec);
    assert.match(refusalOf(() => importTflite(writeTflite(spec))).message, words);
  });
}

test.run();
