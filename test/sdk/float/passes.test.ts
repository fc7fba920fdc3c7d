import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { elementCount, type Range, type Tensor } from '../../../codegen/ir/tensor.js';
import { UNIT_AXIS } from '../../../codegen/ir/window.js';
import { indices, largest, product } from '../../../codegen/numbers.js';
import { type FloatBinaryKind, type FloatGraph, isFloatFilter } from '../../../sdk/float/graph.js';
import { printFloatGraph } from '../../../sdk/float/print.js';
import { FloatBuilder } from '../../../sdk/formats/build/float-builder.js';
import {
  concat,
  pad,
  reshape,
  slice,
  sliceAxis,
  transpose,
} from '../../../sdk/formats/build/movement.js';
import { openFloatEngine } from '../../../sdk/native/float-engine.js';
import { Dice } from '../../support/dice.js';
import { randomFloats } from '../../support/float-model.js';

const RELU: Range = { lowest: 0, highest: Infinity };
const RELU6: Range = { lowest: 0, highest: 6 };
const RANDOM_CHAINS = 400;

class Net extends FloatBuilder {
  constructor(readonly dice: Dice) {
    super();
  }

  floats(count: number, lowest = -1, highest = 1): Float32Array {
    return randomFloats(this.dice, count, lowest, highest);
  }

  /** A list is the shape of a random constant. */
  by(kind: FloatBinaryKind, x: Tensor, operand: number | number[], range?: Range): Tensor {
    const constant = Array.isArray(operand)
      ? this.constant(this.floats(product(operand), 0.5, 2), operand)
      : this.scalar(operand);
    return this.binary(kind, x, constant, range);
  }

  clamp(x: Tensor, range: Range): Tensor {
    return this.unary('identity', x, { range });
  }

  conv(x: Tensor, padding = 0, groups = 1, range?: Range): Tensor {
    const axis = { ...UNIT_AXIS, size: 1 + padding, padBefore: padding };
    const weights = this.floats((4 * axis.size ** 2 * x.shape[3]) / groups);
    return this.filter(
      { op: 'conv', window: { y: axis, x: axis }, groups },
      weights,
      this.floats(4),
      x,
      range,
    );
  }

  depthwise(x: Tensor): Tensor {
    const window = { y: { ...UNIT_AXIS, size: Math.min(2, x.shape[1]) }, x: UNIT_AXIS };
    const channels = 2 * x.shape[3];
    return this.filter(
      { op: 'depthwise', window },
      this.floats(channels * window.y.size),
      this.floats(channels),
      x,
    );
  }

  dense(x: Tensor, depth = elementCount(x)): Tensor {
    return this.filter({ op: 'dense' }, this.floats(4 * depth), this.floats(4), x);
  }

  pooled(op: 'average_pool' | 'max_pool', x: Tensor, height: number, width: number): Tensor {
    return this.pool(
      op,
      { y: { ...UNIT_AXIS, size: height }, x: { ...UNIT_AXIS, size: width } },
      x,
    );
  }
}

type Build = (net: Net, x: Tensor) => Tensor | Tensor[];

/** Checks that the passes kept the results, and gives what they made. */
async function simplified(build: Build, seed = 1): Promise<FloatGraph> {
  const net = new Net(new Dice(seed));
  const x = net.input('x', [1, 3, 5, 4]);
  const outputs = [build(net, x)].flat().map((tensor) => ({ name: 'y', tensor }));
  const before = { nodes: net.nodes, inputs: [{ name: 'x', tensor: x }], outputs };
  const after = net.finish(before.inputs, outputs);
  const engine = await openFloatEngine();
  const samples = [net.floats(2 * elementCount(x), -5, 5)];
  const [expected, actual] = [before, after].map((graph) => engine.run(graph, samples));
  for (const [index, values] of expected.entries()) {
    const gap = largest(values.map((value, at) => Math.abs(value - actual[index][at])));
    const listing = `seed ${seed}\n${printFloatGraph(before)}\nbecame\n${printFloatGraph(after)}`;
    assert.ok(gap <= 1e-4 * (1 + largest(values.map(Math.abs))), `off by ${gap}, ${listing}`);
    assert.equal(after.outputs[index].tensor.shape, outputs[index].tensor.shape);
  }
  return after;
}

function stepsOf({ nodes }: FloatGraph): string {
  return nodes.map((node) => ('kind' in node ? node.kind : node.op)).join(' ');
}

const normalised = (n: Net, x: Tensor) =>
  n.by('multiply', n.by('subtract', n.by('multiply', x, 1 / 255), [4]), [4]);
const batchNormalised = (n: Net, x: Tensor) =>
  n.by('add', n.by('multiply', x, x.shape.slice(-1)), x.shape.slice(-1));
const ramp = (n: Net, x: Tensor) => n.clamp(n.by('add', x, 3), RELU6);

const CASES: Record<string, [steps: string, build: Build]> = {
  'an unused node goes': ['tanh', (n, x) => [n.conv(x), n.unary('tanh', x)][1]],
  'clamps join a filter': ['conv', (n, x) => n.by('minimum', n.clamp(n.conv(x), RELU), 2)],
  'clamps that do not overlap give a constant': [
    'conv',
    (n, x) => n.by('minimum', n.conv(x, 0, 1, RELU), -1),
  ],
  'a clamp passes a max pool': [
    'conv max_pool',
    (n, x) => n.clamp(n.pooled('max_pool', n.conv(x), 2, 2), RELU),
  ],
  'a clamp does not pass an average': [
    'conv average_pool identity',
    (n, x) => n.clamp(n.pooled('average_pool', n.conv(x), 2, 2), RELU),
  ],
  'a result that is needed twice stays': [
    'conv identity',
    (n, x) => [n.conv(x)].flatMap((y) => [y, n.clamp(y, RELU)]),
  ],
  'batch normalisation joins a filter': [
    'depthwise',
    (n, x) => n.clamp(batchNormalised(n, n.depthwise(x)), RELU6),
  ],
  'so it does across a reshape': [
    'conv reshape',
    (n, x) => batchNormalised(n, reshape(n, n.conv(x), [15, 4])),
  ],
  'and across a transpose': [
    'conv strided',
    (n, x) => n.by('multiply', transpose(n, n.conv(x), [0, 3, 1, 2]), [4, 1, 1]),
  ],
  'but not along another axis': ['conv multiply', (n, x) => n.by('multiply', n.conv(x), [5, 1])],
  'nor after a ReLU': ['conv multiply add', (n, x) => batchNormalised(n, n.conv(x, 0, 1, RELU))],
  'a hard sigmoid joins a filter': ['conv', (n, x) => n.by('multiply', ramp(n, n.conv(x)), 1 / 6)],
  'normalisation joins a filter without padding': [
    'conv',
    (n, x) => n.conv(normalised(n, x), 0, 2),
  ],
  'and a depthwise one': ['depthwise', (n, x) => n.depthwise(normalised(n, x))],
  'and a dense one, after a transpose': [
    'strided dense',
    (n, x) => n.dense(transpose(n, normalised(n, x), [0, 3, 1, 2])),
  ],
  'with padding, an addition stays': ['add conv', (n, x) => n.conv(normalised(n, x), 1)],
  'but not for a scale alone': ['conv', (n, x) => n.conv(n.by('multiply', x, [4]), 1)],
  'a zero scale keeps its offset': [
    'multiply add conv',
    (n, x) => n.conv(n.by('add', n.by('multiply', x, 0), 1), 1),
  ],
  'a scale joins both filters that read it': [
    'conv conv',
    (n, x) => [n.by('multiply', x, 0.5)].flatMap((y) => [n.conv(y, 1), n.conv(y)]),
  ],
  'constants merge': [
    'multiply add',
    (n, x) => n.binary('subtract', n.scalar(1), normalised(n, x)),
  ],
  'constants cancel': [
    'tanh',
    (n, x) => n.by('multiply', n.by('multiply', n.unary('tanh', x), 4), 0.25),
  ],
  'zero padding joins a filter': [
    'conv',
    (n, x) => n.conv(pad(n, x, [0, 1, 0, 0], [0, 0, 2, 0], 0), 1),
  ],
  'other padding does not': [
    'pad conv',
    (n, x) => n.conv(pad(n, x, [0, 1, 0, 0], [0, 0, 2, 0], 1)),
  ],
  'reshapes join': ['reshape', (n, x) => reshape(n, reshape(n, x, [60]), [6, 10])],
  'inverse transposes cancel': [
    'tanh',
    (n, x) => n.unary('tanh', transpose(n, transpose(n, x, [0, 3, 1, 2]), [0, 2, 3, 1])),
  ],
  'a list that is rewritten at every turn is joined once': [
    'sin cos tanh concat',
    (n, x) =>
      (['sin', 'cos', 'tanh'] as const).reduce(
        (list, kind, turn) => {
          const before = sliceAxis(n, list, 0, { first: 0, count: turn });
          const after = sliceAxis(n, list, 0, { first: turn + 1, count: 2 - turn });
          return concat(n, [before, n.unary(kind, x), after], 0);
        },
        n.constant(new Float32Array(180), [3, 3, 5, 4]),
      ),
  ],
  'silu is found': ['silu', (n, x) => n.binary('multiply', n.unary('logistic', x), x)],
  'hard swish is found, scaled last': [
    'hard_swish',
    (n, x) => n.divide(n.binary('multiply', x, ramp(n, x)), n.scalar(6)),
  ],
  'hard swish is found, scaled first': [
    'hard_swish',
    (n, x) =>
      n.binary(
        'multiply',
        x,
        n.by('add', n.by('multiply', x, 1 / 6), 0.5, { lowest: 0, highest: 1 }),
      ),
  ],
  'another ramp is no hard swish': [
    'add multiply',
    (n, x) => n.binary('multiply', x, n.by('add', x, 2, RELU6)),
  ],
  'softplus is found': ['softplus', (n, x) => n.unary('log', n.by('add', n.unary('exp', x), 1))],
  'a whole average is a mean': ['mean', (n, x) => n.pooled('average_pool', x, 3, 5)],
};

for (const [title, [steps, build]] of Object.entries(CASES)) {
  test(title, async () => assert.is(stepsOf(await simplified(build)), steps));
}

test("the addition that stays is in the input's own units", async () => {
  const { nodes } = await simplified((n, x) =>
    n.conv(n.by('multiply', n.by('subtract', n.by('multiply', x, 1 / 255), 0.5), [4]), 1),
  );
  assert.ok(nodes[0].inputs[1].constant.every((value) => Math.abs(value + 127.5) < 1e-4));
});

test('shared weights stay shared, and a filter keeps its name and layer', async () => {
  const { nodes } = await simplified((n, x) => {
    const [weights, bias] = [n.floats(16), n.floats(4)];
    const step = (from: Tensor): Tensor => {
      const sums = n.name(n.filter({ op: 'dense' }, weights, bias, from), `step ${n.layer++}`);
      return n.name(n.by('multiply', n.by('add', sums, [4], RELU), 2), 'other');
    };
    return step(step(x));
  });
  const [first, second] = nodes.filter(isFloatFilter);
  assert.is(first.weights, second.weights);
  assert.equal(
    [first.output.name, first.layer, second.output.name, second.layer],
    ['step 0', 0, 'step 1', 1],
  );
});

function randomStep(n: Net, x: Tensor): Tensor {
  const { dice } = n;
  const order = indices(4)
    .map((axis) => [dice.nextWord(), axis])
    .sort(([a], [b]) => a - b)
    .map(([, axis]) => axis);
  const operand = dice.pick([
    dice.real(-2, 2),
    x.shape.slice(-1),
    x.shape.map((size) => dice.pick([1, size])),
  ]);
  const range = dice.pick([undefined, undefined, undefined, RELU, { lowest: -1, highest: 2 }]);
  const cuts = x.shape.map((size) =>
    dice.pick([
      undefined,
      { first: size - 1, count: size, step: -1 },
      { first: (size - 1) % 2, count: Math.ceil(size / 2), step: 2 },
    ]),
  );
  return dice.pick([
    () => n.by(dice.pick(['add', 'subtract', 'multiply']), x, operand, range),
    () => n.by(dice.pick(['add', 'multiply', 'maximum', 'minimum']), x, operand),
    () => n.binary('subtract', n.scalar(1), x),
    () => n.conv(x, dice.integer(0, 1), 1, range),
    () => (dice.chance(0.5) ? n.depthwise(x) : n.dense(x, x.shape[3])),
    () => transpose(n, x, order),
    () =>
      reshape(
        n,
        x,
        order.map((axis) => x.shape[axis]),
      ),
    () => slice(n, x, cuts),
    () => concat(n, [x, n.unary('sin', x)], dice.integer(0, 3)),
    () => sliceAxis(n, x, 1, { first: 0, count: Math.ceil(x.shape[1] / 2) }),
    () => pad(n, x, [0, 1, 0, dice.pick([0, 0, 1])], [0, 0, 1, 0], dice.pick([0, 0, 1])),
  ])();
}

test('random chains keep their results', async () => {
  for (const seed of indices(RANDOM_CHAINS)) {
    await simplified((n, x) => {
      const tensors = [x];
      for (const _ of indices(8)) tensors.push(randomStep(n, tensors.at(-1)));
      return [n.dice.pick(tensors.slice(1)), tensors.at(-1)];
    }, seed);
  }
});

test.run();
