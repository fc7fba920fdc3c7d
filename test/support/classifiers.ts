// Small classifiers with seeded weights, for checking whole training steps.
import { outputLength } from '../../codegen/ir/window.js';
import { product } from '../../codegen/numbers.js';
import { type FloatGraph, UNBOUNDED } from '../../sdk/float/graph.js';
import { reals, tensor } from '../sdk/float/run/cases.js';
import { Dice } from './dice.js';

const RELU = { lowest: 0, highest: Infinity };
const RELU6 = { lowest: 0, highest: 6 };
const CLASSES = 5;

class Layers {
  readonly nodes: object[] = [];
  private readonly dice = new Dice(1);

  add(op: string, inputs, shape, fields = {}) {
    const output = tensor(shape);
    this.nodes.push({ op, layer: 0, inputs, output, ...fields });
    return output;
  }

  slide(op: string, x, channels: number, settings) {
    const { size = 3, stride = 1, dilation = 1, range = UNBOUNDED, groups = 1 } = settings;
    const pad = (dilation * (size - 1)) / 2;
    const { padBefore = pad } = settings;
    const axis = { size, stride, dilation, padBefore, padAfter: pad };
    const [, height, width, inputs] = x.shape;
    const depth = size * size * (op === 'conv' ? inputs / groups : 1);
    const filter = op.endsWith('pool') ? {} : this.filter(channels, depth);
    const shape = [1, outputLength(height, axis), outputLength(width, axis), channels];
    return this.add(op, [x], shape, { window: { y: axis, x: axis }, range, groups, ...filter });
  }

  dense(x, columns: number) {
    const filter = this.filter(columns, x.shape.at(-1));
    return this.add('dense', [x], x.shape.with(-1, columns), { range: UNBOUNDED, ...filter });
  }

  unary(kind: string, x) {
    return this.add('unary', [x], x.shape, { kind, range: UNBOUNDED });
  }

  binary(kind: string, first, second, range = UNBOUNDED) {
    return this.add('binary', [first, second], first.shape, { kind, range });
  }

  mean(x) {
    return this.add('reduce', [x], [1, 1, 1, x.shape[3]], { kind: 'mean', axes: [1, 2] });
  }

  private filter(rows: number, depth: number) {
    return {
      weights: reals(this.dice, rows * depth, 2 / Math.sqrt(depth)),
      bias: reals(this.dice, rows, 0.2),
    };
  }
}

function classifier(
  shape: number[],
  build: (layers: Layers, input) => { shape: number[] },
): FloatGraph {
  const [layers, input] = [new Layers(), tensor(shape)];
  const features = build(layers, input);
  const logits = layers.dense(
    layers.add('reshape', [features], [1, product(features.shape)]),
    CLASSES,
  );
  const [inputs, outputs] = [input, logits].map((own) => [{ name: own.name, tensor: own }]);
  return { nodes: layers.nodes, inputs, outputs } as unknown as FloatGraph;
}

export const NETWORKS: Record<string, FloatGraph> = {
  residual: classifier([1, 12, 12, 3], (layers, input) => {
    const stem = layers.slide('conv', input, 16, { range: RELU });
    const block = layers.binary('add', layers.slide('conv', stem, 16, {}), stem, RELU);
    const sizes = [1, 6, 6, 16];
    const fewer = layers.add('strided', [block], sizes, {
      start: 0,
      sizes,
      strides: [2304, 384, 32, 1],
    });
    const ends = [0, 0, 0, 1];
    const shortcut = layers.add('pad', [fewer], [1, 6, 6, 18], {
      before: ends,
      after: ends,
      fill: 0,
    });
    return layers.mean(
      layers.binary('add', layers.slide('conv', block, 18, { stride: 2 }), shortcut, RELU),
    );
  }),

  mobile: classifier([1, 18, 16, 2], (layers, input) => {
    const stem = layers.unary(
      'hard_swish',
      layers.slide('conv', input, 6, { stride: 2, padBefore: 0 }),
    );
    const wide = layers.slide('depthwise', stem, 12, { range: RELU6 });
    const gated = layers.binary(
      'multiply',
      wide,
      layers.unary('logistic', layers.dense(layers.mean(wide), 12)),
    );
    const grouped = layers.unary(
      'silu',
      layers.slide('conv', gated, 6, { groups: 3, dilation: 2 }),
    );
    const pools = ['max_pool', 'average_pool'].map((op) =>
      layers.slide(op, grouped, 6, { stride: 2 }),
    );
    const joined = layers.add('concat', pools, [1, 5, 4, 12], { axis: 3 });
    return layers.slide('conv', joined, 3, { size: 1, stride: 2 });
  }),

  attention: classifier([1, 6, 8], (layers, input) => {
    const keys = layers.unary('tanh', layers.dense(input, 8));
    const scores = layers.add('matmul', [layers.dense(input, 8), keys], [1, 6, 6]);
    const sizes = [1, 8, 6];
    const values = layers.add('strided', [layers.dense(input, 8)], sizes, {
      start: 0,
      sizes,
      strides: [48, 1, 8],
    });
    const mixed = layers.add(
      'matmul',
      [layers.add('softmax', [scores], [1, 6, 6]), values],
      [1, 6, 8],
    );
    return layers.unary('gelu', layers.dense(layers.binary('subtract', mixed, input), 4));
  }),
};
