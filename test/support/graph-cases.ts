// Connected networks, for what only shows between layers: graph passes and the memory plan.
import { product } from '../../codegen/numbers.js';
import type { FilterOptions } from './calibration.js';
import type { Branch, Family } from './cases.js';
import type { Dice } from './dice.js';
import { drawOutputStage, drawZeroPoint } from './draws.js';
import type { ModelBuilder, Value, WindowOptions } from './model-builder.js';

/** Extends a network. Any block takes any image. */
type Block = (model: ModelBuilder, input: Value) => Value;

function channels(dice: Dice): number {
  return dice.pick([3, 4, 5, 8, 8, 12, 16, 16]);
}

function filter(dice: Dice): FilterOptions {
  return { ...drawOutputStage(dice), deadChannels: dice.deal('dead', [0, 0, 0.3]) };
}

/** A window that fits `input`. */
function window(dice: Dice, input: Value): WindowOptions {
  const size = dice.pick([
    [3, 3],
    [3, 3],
    [3, 3],
    [2, 2],
    [5, 3],
    [3, 1],
    [1, 3],
  ] as const);
  const dilation = dice.pick([1, 1, 1, 1, 2]);
  const fits = size.every((length, axis) => (length - 1) * dilation < input.shape[axis + 1]);
  const stride = dice.pick([1, 1, 1, 2, [2, 1]] as const);
  return { size, dilation, stride, padding: fits && dice.chance(0.3) ? 'VALID' : 'SAME' };
}

function padImage(model: ModelBuilder, input: Value): Value {
  const { dice } = model;
  const side = () =>
    dice.pick([
      [1, 1],
      [1, 1],
      [0, 1],
      [2, 0],
      [0, 0],
      [3, 4],
    ]);
  return model.pad(input, [[0, 0], side(), side(), [0, dice.pick([0, 0, 0, 0, 1])]]);
}

const conv: Block = (model, input) => {
  const { dice } = model;
  return model.conv(input, { channels: channels(dice), ...window(dice, input), ...filter(dice) });
};

const depthwise: Block = (model, input) => {
  const multiplier = input.shape[3] <= 8 ? model.dice.pick([1, 1, 2]) : 1;
  return model.depthwise(input, {
    multiplier,
    ...window(model.dice, input),
    ...filter(model.dice),
  });
};

function pointwise(model: ModelBuilder, input: Value, count = channels(model.dice)): Value {
  return model.conv(input, { channels: count, size: 1, ...filter(model.dice) });
}

const pool: Block = (model, input) => {
  const options = window(model.dice, input);
  const kind = model.dice.pick(['averagePool', 'maxPool'] as const);
  return model[kind](input, { ...options, dilation: 1 } as WindowOptions);
};

function join(model: ModelBuilder, first: Value, second: Value): Value {
  const activation = model.dice.pick(['NONE', 'NONE', 'RELU'] as const);
  const [left, right] = model.dice.chance(0.5) ? [first, second] : [second, first];
  return model.add(left, right, { activation });
}

const BLOCKS = {
  conv,
  depthwise,
  pointwise,
  pool,
  separable: (model, input) => pointwise(model, depthwise(model, input)),
  padConv: (model, input) => conv(model, padImage(model, input)),
  padDepthwise: (model, input) => depthwise(model, padImage(model, input)),
  padPool: (model, input) => pool(model, padImage(model, input)),
  padValid: (model, input) => {
    const padded = model.pad(input, [
      [0, 0],
      [1, 1],
      [1, 1],
      [0, 0],
    ]);
    const options = {
      padding: 'VALID',
      stride: model.dice.integer(1, 2),
      ...filter(model.dice),
    } as const;
    return model.dice.chance(0.5)
      ? model.depthwise(padded, options)
      : model.conv(padded, { channels: channels(model.dice), ...options });
  },
  grouped: (model, input) =>
    model.conv(pointwise(model, input, 8), {
      channels: 12,
      groups: model.dice.pick([2, 4]),
      ...filter(model.dice),
    }),
  residual: (model, input) => {
    const inner = model.conv(input, { channels: channels(model.dice), ...filter(model.dice) });
    return join(model, input, model.conv(inner, { channels: input.shape[3] }));
  },
  projected: (model, input) => {
    const options = { channels: channels(model.dice), stride: 2 };
    const main = model.conv(input, { ...options, ...filter(model.dice) });
    return join(model, main, model.conv(input, { ...options, size: 1 }));
  },
  inverted: (model, input) => {
    const expanded = model.depthwise(pointwise(model, input, 24), filter(model.dice));
    return join(model, input, pointwise(model, expanded, input.shape[3]));
  },
  context: (model, input) => join(model, input, model.mean(input, [1, 2], { keepDims: true })),
  offset: (model, input) => join(model, input, model.constant(input.shape.slice(-1))),
  secondInput: (model, input) => join(model, input, model.input(input.shape)),
  doubled: (model, input) => model.add(input, input),
  requantized: (model, input) => model.quantize(model.quantize(input, { type: 'uint8' })),
  reshaped: (model, input) => {
    const [batch, height, width, depth] = input.shape;
    return model.reshape(input, [batch, width, height, depth]);
  },
} satisfies Record<string, Block>;

const HEADS = {
  none: (_, input) => input,
  mean: (model, input) => model.dense(model.mean(input, [1, 2]), { channels: 10 }),
  pooled: (model, input) => {
    const size = [input.shape[1], input.shape[2]] as const;
    const logits = pointwise(model, model.averagePool(input, { size, padding: 'VALID' }), 5);
    return model.softmax(model.reshape(logits, [input.shape[0], 5]));
  },
  flat: (model, input) => {
    const flat = model.reshape(input, [input.shape[0], product(input.shape.slice(1))]);
    const hidden = model.dense(flat, { channels: 9, ...filter(model.dice) });
    return model.softmax(model.dense(hidden, { channels: 4, perTensor: true }));
  },
} satisfies Record<string, Block>;

type BlockName = keyof typeof BLOCKS;

const ALL_BLOCKS = Object.keys(BLOCKS) as BlockName[];
const CHAIN_BLOCKS: BlockName[] = [
  'conv',
  'separable',
  'pointwise',
  'depthwise',
  'pool',
  'padValid',
];
const SKIP_BLOCKS: BlockName[] = ['residual', 'projected', 'inverted', 'conv'];

/** `tapChance` is how often a block's result is also one of the model's outputs. */
function drawNetwork(dice: Dice, size: number[], choices: BlockName[], tapChance: number): Branch {
  const shape = [dice.deal('batch', [1, 1, 1, 1, 2]), ...size, dice.deal('depth', [1, 3, 4, 8])];
  const zeroPoint = drawZeroPoint(dice, 'input');
  const blocks = Array.from({ length: dice.integer(3, 5) }, () => dice.deal('block', choices));
  const taps = blocks.slice(0, -1).map(() => dice.chance(tapChance));
  const head = dice.deal('head', Object.keys(HEADS) as (keyof typeof HEADS)[]);
  return {
    parameters: { shape, zeroPoint, blocks, taps, head },
    build(model) {
      const outputs: Value[] = [];
      let value = model.input(shape, { zeroPoint });
      blocks.forEach((block, position) => {
        value = BLOCKS[block](model, value);
        if (taps[position]) outputs.push(value);
      });
      // A head would hide a few wrong pixels, so the image that it reads is checked too.
      return [...new Set([...outputs, value, HEADS[head](model, value)])];
    },
  };
}

const small = (dice: Dice) => [dice.integer(4, 14), dice.integer(4, 14)];
const tall = (dice: Dice) => [dice.integer(24, 49), dice.integer(1, 12)];

export const GRAPH_FAMILIES: readonly Family[] = [
  {
    name: 'graph/chain',
    count: 2,
    draw: (dice) => drawNetwork(dice, small(dice), CHAIN_BLOCKS, 0),
  },
  { name: 'graph/tall', count: 3, draw: (dice) => drawNetwork(dice, tall(dice), CHAIN_BLOCKS, 0) },
  {
    name: 'graph/residual',
    count: 2,
    draw: (dice) => drawNetwork(dice, tall(dice), SKIP_BLOCKS, 0),
  },
  {
    name: 'graph/mixed',
    count: 6,
    draw: (dice) => drawNetwork(dice, small(dice), ALL_BLOCKS, 0.25),
  },
];
