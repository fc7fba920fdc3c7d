import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { elementCount } from '../../../../../codegen/ir/tensor.js';
import { indices, largest } from '../../../../../codegen/numbers.js';
import * as move from '../../../../../sdk/formats/build/movement.js';
import { importTflite } from '../../../../../sdk/formats/tflite/import.js';
import { readTflite } from '../../../../../sdk/formats/tflite/read.js';
import { writeTflite } from '../../../../../sdk/formats/tflite/write/write-tflite.js';
import { dequantizeValue, quantizeValue } from '../../../../../sdk/quantize/codes.js';
import { evaluate } from '../../../../../sdk/reference/executor.js';
import { refusalOf } from '../../../../support/refusal.js';
import { between, CASES, type Draw, dense, image, resize, windowOf } from './cases.js';
import { type Planned, planOf } from './plans.js';

/** Inputs, weights and each layer are rounded. A wrong spelling is off by tens of steps. */
const MOST_STEPS = 4;

/** How far the file's results lie from the float graph's, in steps of the outputs. */
function worstError({ plan, inputs, outputs }: Planned): number {
  const graph = importTflite(writeTflite(plan));
  const portsOf = (ports) => ports.map(({ name, tensor }) => [name, tensor.shape]);
  assert.equal(portsOf(graph.inputs), portsOf(plan.graph.inputs));
  assert.equal(portsOf(graph.outputs), portsOf(plan.graph.outputs));
  const count = inputs[0].length / elementCount(graph.inputs[0].tensor);
  const errors = indices(count).flatMap((sample) => {
    const partOf = (all: Float32Array) =>
      all.subarray((sample * all.length) / count, ((sample + 1) * all.length) / count);
    const codes = graph.inputs.map(({ tensor }, port) =>
      Int8Array.from(partOf(inputs[port]), (real) => quantizeValue(real, tensor)),
    );
    return evaluate(graph, codes).outputs.flatMap((results, port) => {
      const { tensor } = graph.outputs[port];
      const expected = partOf(outputs[port]);
      const gaps = [...results].map((code, at) => dequantizeValue(code, tensor) - expected[at]);
      return gaps.map((gap) => Math.abs(gap) / tensor.quantization.scale);
    });
  });
  return largest(errors);
}

function operatorsOf({ plan }: Planned): string[] {
  return readTflite(writeTflite(plan)).main.operators.map(({ name }) => name);
}

for (const [name, operators, draw] of CASES) {
  test(`${name} is ${operators}, and stays close to the float graph`, () => {
    const planned = planOf(draw);
    const spelled = operatorsOf(planned).filter((each) => !/RESHAPE|QUANTIZE/.test(each));
    assert.is(spelled.join(' '), operators);
    const error = worstError(planned);
    assert.ok(error <= MOST_STEPS, `it is ${error} steps off`);
  });
}

test('a flattened image goes into a dense layer with no operator between', () => {
  const planned = planOf((s) => dense(s, move.reshape(s, image(s), [1, -1]), 192));
  assert.equal(operatorsOf(planned), ['FULLY_CONNECTED']);
});

test('a move between different formats is requantized', () => {
  const planned = planOf((s) => move.pad(s, s.source([9], -1, 1), [1], [0], -0.5));
  const { activations, graph } = planned.plan;
  const { id } = graph.outputs[0].tensor;
  activations.set(id, { ...activations.get(id), scale: 0.02, zeroPoint: 9 });
  assert.equal(operatorsOf(planned), ['PADV2', 'QUANTIZE']);
  assert.ok(worstError(planned) <= 1);
});

test('any slice of three axes, in any order, reads the right codes', () => {
  const axis = fc.record({
    before: fc.nat(3),
    count: fc.integer({ min: 1, max: 4 }),
    step: fc.constantFrom(1, 1, 2, 3, -1, -2),
    after: fc.nat(3),
  });
  const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
  const property = fc.property(fc.tuple(axis, axis, axis), order, (axes, places) => {
    const reaches = axes.map(({ count, step }) => (count - 1) * Math.abs(step));
    const shape = axes.map(({ before, after }, at) => before + reaches[at] + 1 + after);
    const units = [shape[1] * shape[2], shape[2], 1];
    const start = axes.reduce(
      (total, { before, step }, at) => total + (before + (step < 0 ? reaches[at] : 0)) * units[at],
      0,
    );
    const sizes = places.map((at) => axes[at].count);
    const strides = places.map((at) => axes[at].step * units[at]);
    return worstError(planOf((s) => move.strided(s, s.source(shape), start, sizes, strides))) < 0.6;
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

const UNSPELLED: [RegExp, Draw][] = [
  [/layer 0 \(unary\).* gelu/, (s) => s.unary('gelu', image(s))],
  [/ELU with the factor 2/, (s) => s.unary('elu', image(s), { slope: 2, range: between(-9) })],
  [/dilated pool/, (s) => s.pool('max_pool', windowOf({ dilation: 2 }), image(s))],
  [/so much padding/, (s) => s.pool('average_pool', windowOf({ padBefore: 2 }), image(s))],
  [/resize/, (s) => resize(s, (at) => at / 3)],
  [/slices that overlap/, (s) => move.strided(s, image(s), 0, [5, 4], [2, 1])],
];

for (const [message, draw] of UNSPELLED) {
  test(`what TFLite cannot spell points to .eq: ${message}`, () => {
    const error = refusalOf(() => writeTflite(planOf(draw).plan));
    assert.match(error.message, message);
    assert.match(error.hint, '.eq');
  });
}

test('activations of other widths are refused', () => {
  const { plan } = planOf((s) => s.unary('abs', image(s)));
  const { id } = plan.graph.outputs[0].tensor;
  plan.activations.set(id, { ...plan.activations.get(id), lowest: -8, highest: 7 });
  assert.match(refusalOf(() => writeTflite(plan)).message, /other than 8 bits/);
});

test.run();
