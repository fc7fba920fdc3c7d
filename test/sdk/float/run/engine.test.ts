import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { elementCount } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, sum } from '../../../../codegen/numbers.js';
import { UNBOUNDED } from '../../../../sdk/float/graph.js';
import { Dice } from '../../../support/dice.js';
import { assertClose, EDGES, randomInputs, randomNode, reals, sampleOf, tensor } from './cases.js';
import { ENGINES, engine, oneThread } from './engines.js';
import { groupCount, windowOf } from './plain.js';

/** Past the size at which work is shared between threads, and not whole vectors. */
const MANY = 300_007;

function testEach(title: string, check) {
  for (const [name, each] of Object.entries(ENGINES)) {
    test(`${title} (${name})`, () => check(each, new Dice(1)));
  }
}

testEach('snap picks the nearest of the grid, and ties go up', (each, dice) => {
  const grid = { scale: 0.25, zeroPoint: -3, lowest: -8, highest: 7 };
  const special = Float32Array.of(-0.125, 0.125, -0.375, 0.12499999, -Infinity, 99, Number.NaN);
  each.snap(special, grid);
  assert.equal([...special].map(String), ['0', '0.25', '-0.25', '0', '-1.25', '2.5', 'NaN']);
  for (const length of [0, ...EDGES, MANY]) {
    const guarded = reals(dice, length + 2, 4);
    const nearest = (value) => 0.25 * clamp(Math.floor(value * 4 + 0.5), -5, 10);
    const expected = guarded.map((value, at) => (at > 0 && at <= length ? nearest(value) : value));
    each.snap(guarded.subarray(1, -1), grid);
    assertClose(guarded, expected, 0, `${length} values`);
  }
});

testEach('channelSums and squaredDistance agree with plain sums', (each, dice) => {
  const sizes = [
    ...EDGES.map((channels) => [channels, dice.integer(1, 300)]),
    [1, MANY],
    [48, 3001],
  ];
  for (const [channels, rows] of sizes) {
    const [values, others] = indices(2).map(() => reals(dice, channels * rows));
    const centres = Float64Array.from(reals(dice, channels));
    const columns = indices(channels).map((channel) =>
      indices(rows).map((row) => values[row * channels + channel]),
    );
    const expected = {
      lowest: (column) => column.reduce((best, value) => Math.min(best, value)),
      highest: (column) => column.reduce((best, value) => Math.max(best, value)),
      sums: sum,
      squares: (column) => sum(column.map((value) => value ** 2)),
      deviations: (column, at) => sum(column.map((value) => Math.abs(value - centres[at]))),
    };
    const actual = each.channelSums(values, channels, centres);
    for (const [key, total] of Object.entries(expected)) {
      assertClose(actual[key], columns.map(total), 1e-11, `${key} of ${channels} channels`);
    }
    const distance = values.reduce((total, value, at) => total + (value - others[at]) ** 2, 0);
    assertClose([each.squaredDistance(values, others)], [distance], 1e-11, 'distance');
  }
});

test('a NaN shows in the sum of its channel alone', () => {
  const values = new Float32Array(300).fill(1).with(100, Number.NaN);
  assert.equal([...engine.channelSums(values, 3).sums].map(String), ['100', 'NaN', '100']);
});

testEach('addHistogram counts every value once, the outliers at the ends', (each, dice) => {
  for (const length of [...EDGES, MANY]) {
    const values = reals(dice, length, 3).with(0, dice.pick([Infinity, -Infinity, 2]));
    const [bins, expected] = indices(2).map(() => new Float64Array(12).fill(5));
    for (const value of values) expected[clamp(Math.floor((value + 1) * 4), 0, 11)]++;
    each.addHistogram(values, { lowest: -1, highest: 2 }, bins);
    assert.equal(bins, expected);
  }
  const ends = new Float64Array(3);
  each.addHistogram(Float32Array.of(0, 1, 2, Number.NaN), { lowest: 1, highest: 1 }, ends);
  assert.equal([...ends], [3, 0, 1]);
});

function plainProducts(node, sides, count, step) {
  const [groups, depth] = [groupCount(node), node.weights.length / node.bias.length];
  const perSample = elementCount(node.output) / node.bias.length;
  const taken = indices(count * perSample).filter((window) => window % step === 0);
  // Not symmetric to start with, which a mirrored product must allow for.
  const products = Float64Array.from(indices(groups * depth * depth));
  for (const window of taken) {
    const samples = sides.map((side) => sampleOf(node, [side], Math.floor(window / perSample))[0]);
    for (const group of indices(groups)) {
      const [x, y] = samples.map((sample) => windowOf(node, sample, window % perSample, group));
      for (let at = 0; at < depth * depth; at++) {
        products[group * depth * depth + at] += x[Math.floor(at / depth)] * y[at % depth];
      }
    }
  }
  return { products, windows: taken.length };
}

test('addWindowProducts agrees with plain outer products', () => {
  const dice = new Dice(1);
  const cases = indices(45).map((round) => ({
    node: randomNode(dice, ['conv', 'depthwise', 'dense'][round % 3]),
    count: 2,
  }));
  const deep = { weights: new Float32Array(70), bias: new Float32Array(1) };
  const node = { op: 'dense', ...deep, inputs: [tensor([1, 70])], output: tensor([1, 1]) };
  cases.push({ node, count: 1200 }, { node, count: 1200 });
  for (const [round, { node, count }] of cases.entries()) {
    const [first] = randomInputs(dice, node, count);
    const second = round % 2 ? first : reals(dice, first.length);
    const step = dice.integer(1, 3);
    const expected = plainProducts(node, [first, second], count, step);
    for (const [name, each] of Object.entries(ENGINES)) {
      const products = expected.products.map((_, at) => at);
      assert.is(each.addWindowProducts(node, first, second, step, products), expected.windows);
      assertClose(products, expected.products, 2e-5, `${name}, case ${round}`);
    }
  }
});

function multiply(left, right, size, transposesLeft = false) {
  return left.map((_, at) => {
    const [row, column] = [Math.floor(at / size), at % size];
    let total = 0;
    for (let k = 0; k < size; k++) {
      total += left[transposesLeft ? k * size + row : row * size + k] * right[k * size + column];
    }
    return total;
  });
}

function positiveDefinite(dice, size) {
  const root = Float64Array.from(reals(dice, size * size));
  return multiply(root, root, size, true).map((value, at) => value + (at % (size + 1) ? 0 : 0.01));
}

testEach('inverseCholesky gives the upper factor of the inverse', (each, dice) => {
  for (const size of [1, 2, 3, 4, 5, 23, 24, 25, 48, 77]) {
    const matrix = positiveDefinite(dice, size);
    const upper = each.inverseCholesky(matrix, size);
    const identity = matrix.map((_, at) => (at % (size + 1) ? 0 : 1));
    const product = multiply(multiply(upper, upper, size, true), matrix, size);
    assertClose(product, identity, 1e-9, `size ${size}`);
    assert.ok(upper.every((value, at) => at % size >= Math.floor(at / size) || value === 0));
    assert.ok(upper.every((value, at) => !identity[at] || value > 0));
    for (const spoiler of [0, -1, Number.NaN, Infinity]) {
      const spoiled = matrix.with(dice.integer(0, size - 1) * (size + 1), spoiler);
      assert.is(each.inverseCholesky(spoiled, size), undefined, `size ${size} with ${spoiler}`);
    }
  }
  assert.is(each.inverseCholesky(Float64Array.of(0.01, 0.03, 0.03, 0.09), 2), undefined);
});

testEach('multiplyTransposed agrees with dot products', (each, dice) => {
  // The last is split between threads by its columns.
  for (const [rows, columns, depth] of [
    ...EDGES.map((size) => [size, 50 - size, 7]),
    [9, 500, 300],
  ]) {
    const [left, right] = [rows, columns].map((count) => reals(dice, count * depth));
    const expected = indices(rows * columns).map((at) => {
      const [row, column] = [Math.floor(at / columns) * depth, (at % columns) * depth];
      return sum(indices(depth).map((k) => left[row + k] * right[column + k]));
    });
    assertClose(each.multiplyTransposed(left, right, depth), expected, 1e-5, `${rows} rows`);
  }
});

test('sums have the same bits on one thread as on three', () => {
  const dice = new Dice(1);
  const [first, second] = indices(2).map(() => reals(dice, 120 * 4000).map((value) => value ** 5));
  const matrix = positiveDefinite(dice, 120);
  const node = { op: 'dense', weights: first.subarray(0, 120), bias: [0], range: UNBOUNDED };
  const [alone, shared] = [oneThread, engine].map((each) => {
    const products = new Float64Array(120 * 120);
    each.addWindowProducts(node, first, second, 1, products);
    return [
      products,
      each.channelSums(first, 6),
      each.squaredDistance(first, second),
      each.inverseCholesky(matrix, 120),
      each.multiplyTransposed(first.subarray(0, 8000), second, 4000),
    ];
  });
  assert.equal(shared, alone);
});

test.run();
