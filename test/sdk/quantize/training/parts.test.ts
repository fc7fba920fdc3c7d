import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { moveImage } from '../../../../sdk/quantize/training/augment.js';
import { buildLayers, normalisedLayer } from '../../../../sdk/quantize/training/layers.js';
import { divergence, squaredError } from '../../../../sdk/quantize/training/losses.js';
import { OPTIMIZERS, rateShare } from '../../../../sdk/quantize/training/optimizers.js';
import { TrainingState } from '../../../../sdk/quantize/training/state.js';
import { Student } from '../../../../sdk/quantize/training/student.js';
import { Widths } from '../../../../sdk/quantize/widths.js';
import { assertNear } from '../../../support/near.js';
import { layerOf, tape } from '../methods/parts.js';
import { engine, jobFor, samplesFor, smallResNet } from '../networks.js';

test('two steps of each optimizer, worked by hand', () => {
  const after = (name) => {
    const { state, weights } = layerOf([1], 8);
    const update = OPTIMIZERS[name].create(state, 0.5);
    for (const [index, slope] of [2, -1].entries()) {
      weights.gradient[0] = slope;
      update(weights, 0.1, index + 1);
    }
    return weights.values[0];
  };
  assertNear(after('sgd'), 0.75 - 0.1 * (0.9 * 2.5 - 1 + 0.375));
  assertNear(after('adamw'), 0.95 * 0.85 - (0.1 * (0.08 / 0.19)) / Math.sqrt(0.004996 / 0.001999));
});

test('the rate warms up and falls', () => {
  assertNear(
    [0, 30, 500].map((step) => rateShare('constant', step, 1000)),
    [1 / 31, 1, 1],
  );
  assertNear(
    [500, 1000].map((step) => rateShare('cosine', step, 1000)),
    [0.5, 0],
  );
  assertNear(
    [299, 300, 800].map((step) => rateShare('step', step, 1000)),
    [1, 0.2, 0.008],
  );
});

test("each loss's gradient is its slope", () => {
  const scores = Float32Array.of(1, -2, 0.5, 3);
  for (const lossOf of [
    (values) =>
      divergence(
        values,
        [
          [0.2, 0.8],
          [1, 0],
        ],
        4,
      ),
    (values) =>
      divergence(
        values,
        [
          [0.2, 0.8],
          [1, 0],
          [0, 1],
          [0.5, 0.5],
        ],
        1,
      ),
    (values) => squaredError([values], [Float32Array.of(0, 1, 2, 2)]),
  ]) {
    const at = (index, by) => lossOf(scores.with(index, scores[index] + by)).value;
    const slopes = indices(4).map((index) => (at(index, 2 ** -7) - at(index, -(2 ** -7))) * 2 ** 6);
    assertNear(lossOf(scores).gradients[0], slopes, 1e-4);
  }
  assertNear(divergence(Float32Array.of(0, 0), [[1, 0]], 1).value, Math.LN2);
});

test('an image moves and mirrors alike with its channels first or last', () => {
  const pixel = (y, x, channel) => 100 * channel + 10 * y + x + 1;
  const moved = (y, x, channel) => (y < 1 || x > 6 ? 1 : pixel(y - 1, 8 - (x + 2), channel));
  const last = (at) =>
    Float32Array.from(indices(144), (it) => at(Math.floor(it / 18), (it >> 1) % 9, it & 1));
  const first = (at) =>
    Float32Array.from(indices(144), (it) =>
      at(Math.floor(it / 9) % 8, it % 9, Math.floor(it / 72)),
    );
  for (const [lay, shape] of [
    [last, [1, 8, 9, 2]],
    [first, [1, 2, 8, 9]],
  ]) {
    const image = lay(pixel);
    moveImage(image, shape, { down: 1, across: -2, mirrors: true });
    assert.equal(image, lay(moved));
  }
});

test('putting batch norm back, and folding it again, both leave the network as it was', async () => {
  const model = smallResNet();
  const [job, graph] = [await jobFor(model), model.floatGraph];
  const workshop = { job, state: new TrainingState(), widths: new Widths(graph, {}) };
  const layers = await buildLayers(workshop, graph, (parts) => normalisedLayer(parts));
  const { inputs } = samplesFor(model, 3, 5);
  const student = new Student({ graph, layers, quantizers: new Map() });
  const [scores] = student.forward({ tape, count: 3, mode: 'judge' }, inputs);
  assertNear(scores.values, engine.run(graph, inputs)[0], 1e-4);
  const { weights, bias } = layers.get(graph.nodes[1].output.id).finish();
  assertNear([...weights, ...bias], [...graph.nodes[1].weights, ...graph.nodes[1].bias], 1e-5);
});

test.run();
