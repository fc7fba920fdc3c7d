// The numbers are the paper's, or follow from its equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { isFloatFilter, rowsOf } from '../../../../sdk/float/graph.js';
import {
  allocateBits,
  bitsForQuota,
  expectedError,
  optimalClip,
  restoringLine,
} from '../../../../sdk/quantize/methods/aciq/formulas.js';
import { ACIQ } from '../../../../sdk/quantize/methods/aciq/index.js';
import { simulationOf } from '../../../../sdk/quantize/simulate.js';
import { assertNear } from '../../../support/near.js';
import { engine, jobFor, samplesFor, smallResNet } from '../networks.js';

const model = smallResNet();
const planOf = async (settings) => (await ACIQ.run(await jobFor(model, settings))).plan;

test('the optimal clips', () => {
  const clips = (distribution) => indices(9).map((index) => optimalClip(distribution, index + 1));
  assertNear(
    clips('laplace'),
    [1.8628, 2.8307, 3.8972, 5.0286, 6.2048, 7.4131, 8.6456, 9.8968, 11.1627],
    1e-4,
  );
  assertNear(
    clips('gaussian'),
    [1.2399, 1.7106, 2.1516, 2.5591, 2.9362, 3.2869, 3.6151, 3.924, 4.2163],
    1e-4,
  );
});

test('the error at the optimum, predicted and measured', () => {
  const laplace = indices(200000).map((index) => -Math.log((index + 0.5) / 200000));
  const measured = (bits) => {
    const clip = optimalClip('laplace', bits);
    const step = (2 * clip) / 2 ** bits;
    const rounded = (x) => clamp((Math.floor(x / step) + 0.5) * step, 0, clip);
    return sum(laplace.map((x) => (rounded(x) - x) ** 2)) / laplace.length;
  };
  const predicted = (bits) => expectedError('laplace', optimalClip('laplace', bits), bits);
  assertNear([2, 3, 4].map(predicted), [0.28488, 0.1197, 0.04602], 1e-5);
  assertNear([2, 3, 4].map(measured), [0.285, 0.1205, 0.0462], 2e-4);
});

test('bits follow the ranges, and their mean is kept', () => {
  assert.equal(bitsForQuota([1, 8], 32), [3, 5]);
  assert.equal(bitsForQuota([1, 8, 27, 64], 64), [1, 3, 4, 5]);
  assert.equal(bitsForQuota([1, 1.1], 32), [4, 4]);
  assert.equal(bitsForQuota([1, 1, 1, 2.8], 64), [4, 4, 4, 5]);
  assert.equal(allocateBits([1, 1, 1, 2.8], 4), [4, 4, 4, 4]);
});

test('the correction restores mean and spread', () => {
  const { gain, offset } = restoringLine([0.1, 0.4, 0.6, 1.3], [0, 0, 1, 1]);
  assertNear([gain, offset, gain + offset], [0.883176, 0.158412, 1.041588]);
  assertNear(Object.values(restoringLine([1, 2], [1, 1])), [1, 0.5]);
});

test('the integer rows keep that mean, and have no more levels than their bits', async () => {
  const meanErrors = async (biasCorrection) => {
    const plan = await planOf({ weightBits: 3, biasCorrection, sampleCorrection: false });
    const node = plan.graph.nodes.filter(isFloatFilter)[1];
    const { rows, scales } = plan.filters.get(node.output.id);
    assert.ok(sum(rows.map((row) => Math.ceil(Math.log2(new Set(row).size)))) <= 3 * rows.length);
    return sum(
      rowsOf(node).map((row, index) => Math.abs(sum(row) - scales[index] * sum(rows[index]))),
    );
  };
  const [corrected, plain] = [await meanErrors(true), await meanErrors(false)];
  assert.ok(corrected < plain / 4, `${corrected} against ${plain}`);
});

test("activations' channels keep to their own widths, which average no more than was asked", async () => {
  const { graph, activations } = simulationOf(await planOf({ activationBits: 3 }));
  const limited = graph.nodes
    .filter(({ kind }) => kind === 'minimum')
    .map(({ output }) => output.id);
  assert.ok(limited.length > 0);
  const large = samplesFor(model).inputs.map((values) => values.map((value) => 3 * value));
  engine.run(graph, large, ({ id }, values) => {
    const format = activations.get(id);
    engine.snap(values, format);
    if (!limited.includes(id)) return;
    const tops = engine.channelSums(values, 16).highest;
    const bits = tops.map((top) => Math.ceil(Math.log2(Math.round(top / format.scale) + 1)));
    assert.ok(sum(bits) <= 3 * 16 && Math.max(...bits) > 3, `${bits}`);
  });
});

test.run();
