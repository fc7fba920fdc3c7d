// The other families again, with the rescales and the narrow codes that the quantizer makes.

import type { Node } from '../../codegen/ir/graph.js';
import type { Branch, Family } from './cases.js';
import type { Dice } from './dice.js';
import { ALL_FAMILIES } from './families.js';
import type { ModelBuilder, Value } from './model-builder.js';
import { exactAdd, Narrower, roundOnce, type Style } from './roundings.js';

const STYLES: readonly Style[] = ['dyadic', 'pow2'];

/** How many cases of each family a style gets. */
const COUNTS = {
  'conv/1x1': 6,
  'conv/3x3': 6,
  'depthwise/3x3': 8,
  'depthwise/5x5': 5,
  'dense/row': 10,
  'add/same-shape': 4,
  'add/broadcast': 3,
  'add/constant': 3,
  'add/ties': 3,
  'mean/spatial': 4,
  'mean/any-axes': 2,
  'arithmetic/SUB': 3,
  'arithmetic/MUL': 6,
  'arithmetic/PRELU': 3,
  'activation/LEAKY_RELU': 3,
  'activation/RSQRT': 2,
  'reduction/SUM': 3,
  'reduction/CUMSUM': 1,
  'reduction/BATCH_MATMUL': 3,
  'filter/conv-16x8': 3,
  'filter/dense-16x8': 2,
  'filter/conv-uint8': 2,
};

/** Whole networks, in which narrow inputs and weights make the gains large. */
const NARROW_COUNTS = { 'graph/chain': 2, 'graph/tall': 1, 'graph/residual': 1 };

type Block = (model: ModelBuilder, input: Value) => Value;

/** Ways to read a packed tensor: by two layers, with rows skipped or sliced, and as a maximum of rows. */
const PACKED_BLOCKS: Record<string, Block> = {
  residual: (model, input) => model.add(input, model.depthwise(input, { size: 5 })),
  skipping: (model, input) => model.conv(input, { channels: 16, size: 1, stride: [2, 1] }),
  sliced(model, input) {
    const [, height, width, channels] = input.shape;
    const shape = [1, Math.floor(height / 2), width - 1, channels];
    const walk = [[0, 1, 1, 0], input.shape, [1, 2, 1, 1]];
    const { scale, zeroPoint } = input;
    const slice = model.layer('STRIDED_SLICE', [input, ...walk], { shape, scale, zeroPoint });
    return model.conv(slice, { channels: 16, size: 1 });
  },
  pooled: (model, input) => model.maxPool(input, { size: 3, stride: 1 }),
};

function rounder(dice: Dice, style: Style): (node: Node) => Node {
  const bits = dice.pick([1, 2, 8, 16, undefined]);
  return (node) =>
    node.op === 'add' && bits ? exactAdd(node, style, bits) : roundOnce(node, style);
}

function narrower(dice: Dice, style: Style, narrowShare: number): (node: Node) => Node {
  const network = new Narrower(dice, style, narrowShare);
  return (node) => network.rewrite(node);
}

/** `conv/3x3` becomes `PREFIX/conv-3x3`. */
function derive(
  prefix: string,
  counts: Record<string, number>,
  rewriter: Branch['rewriter'],
): Family[] {
  return ALL_FAMILIES.filter(({ name }) => name in counts).map((family) => ({
    name: `${prefix}/${family.name.replace('/', '-')}`,
    count: counts[family.name],
    draw: (dice) => ({ ...family.draw(dice), rewriter }),
  }));
}

/** Tall networks whose inner tensors are far larger than their ports, and all of 4 bits. */
export const PACKED_FAMILY: Family = {
  name: 'packed/network',
  count: 3,
  draw(dice) {
    const shape = [1, dice.integer(33, 48), dice.integer(4, 9), 1];
    const channels = dice.pick([6, 8, 10]);
    const blocks = [0, 1].map(() => dice.deal('block', Object.keys(PACKED_BLOCKS)));
    return {
      parameters: { shape, channels, blocks },
      rewriter: (own) => narrower(own, 'dyadic', 1),
      build(model) {
        let value = model.conv(model.input(shape), { channels });
        const means: Value[] = [];
        for (const block of blocks) {
          // A mean ends a stream, so its input has to wait whole for the next block.
          means.push(model.mean(value, [1, 2]));
          value = PACKED_BLOCKS[block](model, value);
        }
        return [...means, model.conv(value, { channels: 2, stride: 2 })];
      },
    };
  },
};

export const ROUNDING_FAMILIES: readonly Family[] = [
  ...STYLES.flatMap((style) => [
    ...derive(style, COUNTS, (dice) => rounder(dice, style)),
    ...derive(`narrow-${style}`, NARROW_COUNTS, (dice) => narrower(dice, style, 0.8)),
  ]),
  PACKED_FAMILY,
];
