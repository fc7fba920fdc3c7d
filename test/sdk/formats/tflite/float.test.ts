import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isFloatFilter } from '../../../../sdk/float/graph.js';
import { importFloatGraph } from '../../../../sdk/formats/import-float.js';
import { importFloatTflite } from '../../../../sdk/formats/tflite/float/import.js';
import { FLOAT_CASES, type FloatCases, writeFloatCase } from '../../../support/float-cases.js';
import type { FloatModel } from '../../../support/float-model.js';
import { ModelBuilder } from '../../../support/model-builder.js';
import { refusalOf } from '../../../support/refusal.js';
import { packInt4 } from '../../../support/tflite-writer.js';

function dense(m: FloatModel, weights: number, x = m.input([1, 2])): number {
  return m.layer('FULLY_CONNECTED', [x, weights, -1], 'FullyConnectedOptions');
}

function imported(build: FloatCases[string], outputs?: string[]) {
  return importFloatTflite(writeFloatCase(build), { outputs });
}

test('only a float model gives a float graph', async () => {
  const model = new ModelBuilder();
  const core = model.dense(model.floatInput([1, 4]), { channels: 2 });
  assert.is(await importFloatGraph(model.bytes(core)), undefined);
  assert.is(await importFloatGraph(Buffer.from('no model at all')), undefined);
  const graph = await importFloatGraph(writeFloatCase((m) => m.layer('TANH', [m.input([2])])));
  assert.is(graph.nodes.length, 1);
});

test('weights that are stored as codes become the values that they stand for', () => {
  const stored = [
    { type: 'int8', data: Int8Array.of(1, -2, 3, 4) },
    { type: 'int4', data: packInt4([1, -2, 3, 4]) },
  ];
  for (const spec of stored) {
    const { nodes } = imported((m) =>
      dense(m, m.tensor({ ...spec, shape: [2, 2], scales: [0.5, 2], zeroPoints: [0, 1] })),
    );
    assert.equal(nodes.filter(isFloatFilter)[0].weights, Float32Array.of(0.5, -1, 4, 6));
  }
});

test('the steps of an LSTM and the turns of a loop share their weights', () => {
  for (const [name, layers, arrays] of [
    ['lstm, batch-major', 9, 2],
    ['loop', 2, 1],
  ] as const) {
    const filters = imported(FLOAT_CASES[name]).nodes.filter(isFloatFilter);
    assert.equal(
      [filters.length, new Set(filters.map(({ weights }) => weights)).size],
      [layers, arrays],
    );
  }
});

test('pixels that are only cast are taken as floats', () => {
  const { inputs, nodes } = imported((m) =>
    dense(m, m.weights([3, 2]), m.layer('CAST', [m.input([1, 2], 'uint8')])),
  );
  assert.is(inputs[0].tensor.type, 'float32');
  assert.is(nodes[0].inputs[0], inputs[0].tensor);
});

test('an unsupported operator is refused with a cut that works', () => {
  const build = (m: FloatModel) =>
    m.layer('ARG_MAX', [dense(m, m.weights([3, 2])), m.ints(1)], undefined, {}, 'int32');
  const { message, hint } = refusalOf(() => imported(build));
  assert.match(message, 'ARG_MAX (layer 1)');
  const [, cut] = hint.match(/--outputs (\d+)/);
  const [{ name, tensor }] = imported(build, [cut]).outputs;
  assert.equal([name, tensor.name, tensor.shape], [`t${cut}`, `t${cut}`, [1, 3]]);
});

const REFUSED: [RegExp, FloatCases[string]][] = [
  [
    /layer 1 \(dense\).*NaN/,
    (m) =>
      dense(
        m,
        m.tensor({ shape: [1, 2], data: Float32Array.of(1, Number.NaN) }),
        m.layer('TANH', [m.input([1, 2])]),
      ),
  ],
  [/layer 0 \(binary\).*infinity/, (m) => m.layer('DIV', [m.input([2]), m.scalar(0)])],
  [/weights do not fit/, (m) => dense(m, m.weights([2, 3]))],
  [
    /is uint8 where a float/,
    (m) =>
      dense(m, m.tensor({ type: 'uint8', shape: [1, 2], data: Uint8Array.of(1, 2), scales: [1] })),
  ],
  [
    /has 3 scales/,
    (m) =>
      dense(
        m,
        m.tensor({ type: 'int8', shape: [1, 2], data: Int8Array.of(1, 2), scales: [1, 1, 1] }),
      ),
  ],
  [/inputs must be float32/, (m) => m.layer('GATHER', [m.weights([4, 2]), m.input([1], 'int32')])],
  [/exponent/, (m) => m.layer('POW', [m.input([2]), m.scalar(1.5)])],
  [/not on floats/, (m) => m.layer('LESS', [m.input([2]), m.scalar(0)], undefined, {}, 'bool')],
  [/casts to int32/, (m) => m.layer('CAST', [m.input([2])], undefined, {}, 'int32')],
  [/does not depend on the model's inputs/, (m) => m.layer('ZEROS_LIKE', [m.input([2])])],
  [/limit/, (m) => m.layer('BROADCAST_TO', [m.input([1]), m.ints([2 ** 14, 2 ** 14])])],
];

for (const [message, build] of REFUSED) {
  test(`it refuses with ${message}`, () =>
    assert.match(refusalOf(() => imported(build)).message, message));
}

test.run();
