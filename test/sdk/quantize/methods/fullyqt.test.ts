// The numbers follow from the paper's equations.
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, sum } from '../../../../codegen/numbers.js';
import { writeEq } from '../../../../sdk/formats/eq/file.js';
import { loadTransformer } from '../../../../sdk/index.js';
import { placeQuantizers } from '../../../../sdk/quantize/methods/fullyqt/placement.js';
import { liveUnits, pruneUnits } from '../../../../sdk/quantize/methods/fullyqt/prune.js';
import { snapToGrid, spanningGrid } from '../../../../sdk/quantize/transformer/grids.js';
import { realWeights } from '../../../../sdk/quantize/transformer/matrices.js';
import { track } from '../../../../sdk/quantize/transformer/observe.js';
import { batchOf } from '../../../../sdk/transformer/batch.js';
import { infer } from '../../../../sdk/transformer/forward.js';
import { assertNear } from '../../../support/near.js';
import { errorOf, folderOf, quantizeFamily } from '../../../support/text-models.js';
import { drawTensors, exampleFor, writeData } from '../../../support/transformers.js';
import { gradientsOf } from '../../autograd/differences.js';
import { tape } from '../../autograd/tapes.js';
import { newFolder } from '../../fixtures.js';

const spreadFrom = (lowest, highest) => ({
  lowest: Float32Array.of(lowest, lowest),
  highest: Float32Array.of(highest, highest),
  mean: new Float32Array(2),
});
const GRID = spanningGrid(spreadFrom(-1, 1.1), 3, true);

test('the quantizer keeps its ends, not zero, and clipped values get no gradient', () => {
  const x = Float32Array.of(-2, -0.3, 0, 0.6, 3);
  const once = snapToGrid(tape, { values: x }, GRID);
  assertNear(once.values, [-1, -0.4, -0.1, 0.5, 1.1]);
  assertNear(snapToGrid(tape, once, GRID).values, once.values);
  const gradientWith = (blocks) =>
    gradientsOf(
      tape,
      (own, [leaf]) => snapToGrid(own, leaf, GRID, blocks),
      [x],
      x.map(() => 1),
    )[0];
  assertNear([...gradientWith(true), ...gradientWith(false)], [0, 1, 1, 1, 0, 1, 1, 1, 1, 1]);
});

test('a running range closes nine tenths of a jump in 22 steps', () => {
  const running = spreadFrom(0, 0);
  const reached = indices(22).map(() => {
    track(running, spreadFrom(0, 1));
    return running.highest[0];
  });
  assert.is(
    reached.findIndex((it) => it > 0.9),
    21,
  );
});

test('codes with offsets on both sides give the four-term sum', () => {
  const groups = { size: 3, steps: Uint8Array.of(2), offsets: Int16Array.of(3) };
  const matrix = { bits: 3, codes: [Int8Array.of(1, 6, 2).map((it) => it - 4)], groups };
  const weights = realWeights({ matrix, scales: Float64Array.of(0.05) });
  const inputs = [3, 0, 7].map((code) => GRID.centres[0] + GRID.steps[0] * (code + GRID.lowest));
  assertNear(sum(inputs.map((it, at) => it * weights[at])), -0.39);
});

test('the placement adds quantizers, and by itself changes no score', async () => {
  const { network, task } = await loadTransformer(folderOf('bert'));
  const placed = placeQuantizers(network, 16);
  const names = placed.steps
    .filter(({ op, name }) => op === 'coarsen' && !name.includes('.1.'))
    .map(({ name }) => name);
  const ofNorm = (name) => [`${name}.numerator`, name, `${name}.coarse`];
  assert.equal(names, [
    'embeddings.position_embeddings.sum.coarse',
    ...ofNorm('embeddings.LayerNorm'),
    'encoder.layer.0.attention.self.query.coarse',
    ...ofNorm('encoder.layer.0.attention.output.LayerNorm'),
    'encoder.layer.0.output.dense.coarse',
    ...ofNorm('encoder.layer.0.output.LayerNorm'),
  ]);
  const run = { tape, batch: batchOf([exampleFor(task)]) };
  assertNear(infer(run, placed), infer(run, network), 1e-4);
});

test('pruning takes the units below 0.025 deviations, and dead ones change no score', async () => {
  assert.equal(liveUnits(Float32Array.of(0, 0.01, 2, 4, 6)), [2, 3, 4]);
  const tensors = drawTensors('t5');
  tensors.find(({ name }) => name.endsWith('.wi.weight')).values.fill(0, 0, 18 * 32);
  const { network, task } = await loadTransformer(folderOf('t5', { tensors }));
  const [run, peaks] = [
    { tape, batch: batchOf(indices(8).map((it) => exampleFor(task, it))) },
    new Map(),
  ];
  const exact = infer(run, network, (step, values) => {
    const own = new Float32Array(step.width);
    for (const [at, value] of values.entries())
      own[at % step.width] = Math.max(own[at % step.width], value);
    peaks.set(step, own);
  });
  const widthsBy = (rule) =>
    pruneUnits(network, peaks, rule)
      .network.steps.filter(({ op }) => op === 'activate')
      .map(({ width }) => width);
  assert.equal(['threshold', 'max', 'l1'].map(widthsBy), [
    [54, 72, 72, 72],
    [68, 68, 68, 68],
    [68, 68, 68, 68],
  ]);
  assertNear(infer(run, pruneUnits(network, peaks, 'threshold').network), exact, 1e-4);
});

test('training brings narrow weights nearer to float, and its checkpoint gives the same file', async () => {
  const options = {
    method: 'fullyqt',
    weightBits: 3,
    data: writeData(newFolder(), 'generation', 400),
  };
  const training = {
    ...options,
    epochs: 3,
    batchSize: 16,
    learningRate: 0.002,
    checkpoint: join(newFolder(), 'run'),
  };
  const [before, after] = [
    await quantizeFamily('gpt2', options),
    await quantizeFamily('gpt2', training),
  ];
  const errors = [await errorOf(before), await errorOf(after)];
  assert.ok(errors[1] < 0.9 * errors[0], `${errors}`);
  const said = [];
  const resumed = await quantizeFamily('gpt2', { ...training, onProgress: (it) => said.push(it) });
  assert.ok(said.some((it) => it.startsWith('Resuming')));
  const [first, second] = [after, resumed].map(({ model }) =>
    Buffer.from(writeEq({ graph: model.graph, about: model })),
  );
  assert.ok(first.equals(second));
});

test.run();
