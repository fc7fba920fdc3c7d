// Random float nodes, with sizes on both sides of every vector's and tile's edge.
import * as assert from 'uvu/assert';
import { stridesOf } from '../../../../codegen/ir/tensor.js';
import { extentOf, outputLength } from '../../../../codegen/ir/window.js';
import { indices, product, sum } from '../../../../codegen/numbers.js';
import { UNBOUNDED } from '../../../../sdk/float/graph.js';
import type { Dice } from '../../../support/dice.js';

export const EDGES = [1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 15, 16, 17, 24, 31, 32, 33, 49];

let nextId = 0;

export function tensor(shape, constant?) {
  const id = nextId++;
  const quantization = { scale: 1, zeroPoint: 0 };
  return { id, name: `t${id}`, type: 'float32', shape, quantization, constant };
}

export function reals(dice: Dice, count: number, limit = 1): Float32Array {
  return new Float32Array(count).map(() => dice.real(-limit, limit));
}

export function assertClose(actual, expected, tolerance: number, label: string): void {
  assert.is(actual.length, expected.length, `${label}: length`);
  const wrong = expected.findIndex(
    (value, index) =>
      !Object.is(value, actual[index]) &&
      !(Math.abs(actual[index] - value) <= tolerance * (1 + Math.abs(value))),
  );
  assert.is(wrong, -1, `${label}: at ${wrong}, ${actual[wrong]} is not ${expected[wrong]}`);
}

const range = (dice) => dice.pick([UNBOUNDED, UNBOUNDED, { lowest: -0.25, highest: 0.75 }]);
const edge = (dice, deck = 'edge') => dice.deal(deck, EDGES);
const shapeOf = (dice) => [
  ...indices(dice.integer(0, 3)).map(() => dice.integer(1, 3)),
  edge(dice),
];
const maybeConstant = (dice, shape) =>
  tensor(shape, dice.chance(0.3) ? reals(dice, product(shape)) : undefined);
const thinned = (dice, shape) =>
  shape.map((size) => (dice.chance(0.4) ? 1 : size)).slice(dice.integer(0, shape.length));

function sliding(dice, channels, outputs, dilations = [1, 1, 2]) {
  const [y, x] = indices(2).map(() => {
    const [size, dilation] = [dice.integer(1, 3), dice.pick(dilations)];
    const [padBefore, padAfter] = indices(2).map(() => dice.integer(0, size - 1));
    return { size, dilation, padBefore, padAfter, stride: dice.pick([1, 1, 2, 3]) };
  });
  // Thin layers get images that span several bands.
  const spare = channels * outputs < 30 ? 24 : 4;
  const [height, width] = [y, x].map((axis) => extentOf(axis) + dice.integer(0, spare));
  const images = dice.pick([1, 1, 2]);
  return {
    window: { y, x },
    inputs: [tensor([images, height, width, channels])],
    output: tensor([images, outputLength(height, y), outputLength(width, x), outputs]),
    range: range(dice),
  };
}

function weighted(dice, node, channels) {
  const rows = node.output.shape.at(-1);
  const depth = channels * (node.window ? node.window.y.size * node.window.x.size : 1);
  return { ...node, weights: reals(dice, rows * depth), bias: reals(dice, rows) };
}

function sameShaped(dice) {
  const shape = shapeOf(dice);
  return { inputs: [tensor(shape)], output: tensor(shape) };
}

function pooling(dice) {
  const channels = edge(dice);
  return sliding(dice, channels, channels, [1]);
}

const MAKERS = {
  conv(dice) {
    const [groups, channels] = [dice.pick([1, 1, 2, 3]), dice.pick([1, 2, 3, 8])];
    const node = sliding(dice, groups * channels, groups * edge(dice));
    return weighted(dice, { ...node, groups }, channels);
  },
  depthwise(dice) {
    const channels = edge(dice);
    return weighted(dice, sliding(dice, channels, channels * dice.pick([1, 1, 2, 3])), 1);
  },
  dense(dice) {
    const [rows, depth, columns] = ['rows', 'depth', 'edge'].map((deck) => edge(dice, deck));
    const ends = { inputs: [tensor([1, rows * depth])], output: tensor([rows, columns]) };
    return weighted(dice, { ...ends, range: range(dice) }, depth);
  },
  average_pool: pooling,
  max_pool: pooling,
  binary(dice) {
    const shape = shapeOf(dice);
    const shapes = [dice.chance(0.6) ? shape : thinned(dice, shape), thinned(dice, shape)];
    const output = shape.map((_, axis) =>
      Math.max(...shapes.map((own) => own.at(axis - shape.length) ?? 1)),
    );
    return {
      kind: dice.deal('binary', ['add', 'subtract', 'multiply', 'maximum', 'minimum', 'prelu']),
      inputs: dice
        .pick([shapes, shapes.toReversed(), [output, output]])
        .map((own) => maybeConstant(dice, own)),
      output: tensor(output),
      range: range(dice),
    };
  },
  unary(dice) {
    const kinds = [
      'identity',
      'leaky_relu',
      'square',
      'hard_swish',
      'logistic',
      'silu',
      'tanh',
      'elu',
      'log',
    ];
    return {
      ...sameShaped(dice),
      kind: dice.deal('unary', kinds),
      slope: 0.25,
      range: range(dice),
    };
  },
  softmax: sameShaped,
  log_softmax: sameShaped,
  l2_normalize: sameShaped,
  reshape: sameShaped,
  reduce(dice) {
    const shape = shapeOf(dice).map((size) => Math.min(size, 5));
    const axes = indices(shape.length).filter(() => dice.chance(0.5));
    const output = tensor(shape.map((size, axis) => (axes.includes(axis) ? 1 : size)));
    const kind = dice.deal('reduce', ['mean', 'sum', 'max', 'min']);
    return { kind, axes, inputs: [tensor(shape)], output };
  },
  matmul(dice) {
    const [rows, columns, depth] = [dice.integer(1, 9), edge(dice), dice.integer(1, 5)];
    const [left, right, both] = dice.pick([
      [[], [], []],
      [[2, 1], [3], [2, 3]],
      [[], [2], [2]],
    ]);
    const inputs = [tensor([...left, rows, depth]), tensor([...right, columns, depth])];
    return { inputs, output: tensor([...both, rows, columns]) };
  },
  strided(dice) {
    const shape = shapeOf(dice);
    let start = 0;
    const axes = stridesOf(shape).map((stride, axis) => {
      const step = dice.pick([1, 1, 2, -1, 0]);
      if (step < 0) start += (shape[axis] - 1) * stride;
      return { size: step === 2 ? Math.ceil(shape[axis] / 2) : shape[axis], stride: stride * step };
    });
    if (dice.chance(0.5)) axes.reverse();
    const [sizes, strides] = [axes.map(({ size }) => size), axes.map(({ stride }) => stride)];
    return { start, sizes, strides, inputs: [tensor(shape)], output: tensor(sizes) };
  },
  pad(dice) {
    const shape = shapeOf(dice);
    const [before, after] = indices(2).map(() => shape.map(() => dice.pick([0, 0, 1, 2])));
    const output = tensor(shape.map((size, axis) => before[axis] + size + after[axis]));
    return { before, after, fill: dice.pick([0, -1.5]), inputs: [tensor(shape)], output };
  },
  concat(dice) {
    const shape = shapeOf(dice);
    const axis = dice.integer(0, shape.length - 1);
    const lengths = indices(3).map(() => dice.integer(1, 9));
    const inputs = lengths.map((length) => maybeConstant(dice, shape.with(axis, length)));
    return { axis, inputs, output: tensor(shape.with(axis, sum(lengths))) };
  },
  gather(dice) {
    const [outer, length, inner, picks] = indices(4).map(() => dice.integer(1, 5));
    const chosen = new Int32Array(picks).map(() => dice.integer(0, length - 1));
    const inputs = [tensor([outer, length, inner]), { ...tensor([picks], chosen), type: 'int32' }];
    const output = tensor([outer, picks, inner]);
    return { batches: 1, outer, lengths: [length], inner, inputs, output };
  },
  resize_bilinear(dice) {
    const [rows, columns] = [3, 4].map((length) =>
      indices(dice.integer(1, 6)).map(() => {
        const [low, high] = indices(2).map(() => dice.integer(0, length - 1));
        return { low, high, weight: dice.integer(0, 1024) };
      }),
    );
    const output = tensor([2, rows.length, columns.length, 3]);
    return { rows, columns, inputs: [tensor([2, 3, 4, 3])], output };
  },
};

export const OPS = Object.keys(MAKERS);

export function randomNode(dice: Dice, op: string) {
  return { op, layer: 0, ...MAKERS[op](dice) };
}

export function randomInputs(dice: Dice, node, count: number): Float32Array[] {
  const limit = node.op === 'unary' ? 8 : 1;
  return node.inputs.map(
    ({ shape, constant }) => constant ?? reals(dice, count * product(shape), limit),
  );
}

/** One sample of each of the node's inputs. */
export function sampleOf(node, inputs, sample: number): Float32Array[] {
  return node.inputs.map(({ shape, constant }, index) => {
    const length = product(shape);
    return constant ?? inputs[index].subarray(sample * length, (sample + 1) * length);
  });
}
