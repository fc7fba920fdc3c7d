import type { FilterNode } from '../../codegen/ir/graph.js';
import { product } from '../../codegen/numbers.js';
import type { Branch, Family } from './cases.js';
import type { Dice } from './dice.js';
import {
  drawCount,
  drawFilter,
  drawImage,
  drawOutputStage,
  drawSlide,
  drawZeroPoint,
  isDegenerateFilter,
  type Slide,
} from './draws.js';
import type { WindowOptions } from './model-builder.js';

/** Multiply-accumulates that a case aims to stay under. */
const WORK = 120_000;
const LONG_DEPTHS = [127, 128, 129, 250, 255, 257, 511, 640, 1023, 1025];

function drawConv(dice: Dice, slide: Slide, depth = drawCount(dice, 'depth'), groups = 1): Branch {
  const perGroup = groups === 1 ? drawCount(dice, 'channels') : dice.pick([1, 2, 3, 4, 8, 9]);
  const channels = groups * perGroup;
  const image = drawImage(dice, slide, WORK / (channels * depth * product(slide.size)));
  const shape = [...image, depth * groups];
  const inputZeroPoint = drawZeroPoint(dice, 'input');
  const options = { channels, groups, ...slide, ...drawFilter(dice) };
  return {
    parameters: { shape, inputZeroPoint, ...options },
    isDegenerate: isDegenerateFilter(options),
    build: (model) => [model.conv(model.input(shape, { zeroPoint: inputZeroPoint }), options)],
  };
}

function drawDepthwise(
  dice: Dice,
  slide: Slide,
  depth = drawCount(dice, 'depth'),
  multiplier = 1,
): Branch {
  const image = drawImage(dice, slide, WORK / (4 * depth * multiplier * product(slide.size)));
  const shape = [...image, depth];
  const inputZeroPoint = drawZeroPoint(dice, 'input');
  const options = { multiplier, ...slide, ...drawFilter(dice) };
  return {
    parameters: { shape, inputZeroPoint, ...options },
    isDegenerate: isDegenerateFilter(options),
    build: (model) => [model.depthwise(model.input(shape, { zeroPoint: inputZeroPoint }), options)],
  };
}

function drawDense(dice: Dice, rows: number, depth: number): Branch {
  const inputZeroPoint = drawZeroPoint(dice, 'input');
  const filter = drawFilter(dice);
  const perTensor = dice.deal('per tensor', [true, false]);
  const options = { channels: drawCount(dice, 'channels'), perTensor, ...filter };
  const shape = [rows, depth];
  return {
    parameters: { shape, inputZeroPoint, ...options },
    isDegenerate: isDegenerateFilter(options),
    build: (model) => [model.dense(model.input(shape, { zeroPoint: inputZeroPoint }), options)],
  };
}

function pointwise(dice: Dice, stride: readonly [number, number]): Slide {
  return { ...drawSlide(dice, [1, 1]), stride };
}

function line(dice: Dice): Slide {
  const length = dice.deal('length', [2, 3, 4, 5, 7, 9, 15]);
  return drawSlide(dice, dice.deal('upright', [true, false]) ? [length, 1] : [1, length]);
}

function anySize(dice: Dice): Slide {
  return drawSlide(dice, [dice.integer(1, 4), dice.integer(1, 4)]);
}

function dilated(dice: Dice): Slide {
  const slide = dice.deal('square', [true, false]) ? drawSlide(dice, [3, 3]) : anySize(dice);
  return {
    ...slide,
    dilation: dice.deal('dilation', [
      [2, 2],
      [1, 2],
      [2, 1],
      [3, 2],
      [1, 4],
    ] as const),
  };
}

function firstLayer(dice: Dice): Slide {
  const sizes = [
    [3, 3],
    [3, 3],
    [3, 3],
    [5, 5],
    [7, 7],
    [10, 4],
    [10, 8],
  ] as const;
  return drawSlide(dice, dice.deal('size', sizes));
}

const oneOrThree = (dice: Dice) => dice.deal('depth', [1, 3]);

type LargeLayer = WindowOptions & { shape: number[]; channels: number };

/** Sizes from real models: counts past 255 and offsets past 65,535. */
const LARGE_LAYERS: Record<FilterNode['op'], LargeLayer[]> = {
  conv: [
    { shape: [1, 96, 96, 3], channels: 8, size: 3, stride: 2 },
    { shape: [1, 48, 47, 8], channels: 32, size: 1 },
    { shape: [1, 3, 3, 256], channels: 264, size: 1 },
    { shape: [1, 3, 261, 4], channels: 4, size: 3 },
  ],
  depthwise: [
    { shape: [1, 47, 48, 32], channels: 32, size: 3, stride: 2 },
    { shape: [1, 3, 3, 264], channels: 264, size: 3 },
    { shape: [1, 3, 261, 4], channels: 4, size: 3 },
  ],
  dense: [
    { shape: [1, 128], channels: 641 },
    { shape: [1, 4100], channels: 5 },
  ],
};

function largeFamily(op: FilterNode['op']): Family {
  return {
    name: `${op}/large`,
    count: LARGE_LAYERS[op].length,
    draw(dice) {
      const layer = dice.deal('layer', LARGE_LAYERS[op]);
      const options = { ...layer, ...drawOutputStage(dice) };
      return {
        parameters: options,
        build: (model) => [model[op](model.input(layer.shape), options)],
      };
    },
  };
}

export const FILTER_FAMILIES: readonly Family[] = [
  { name: 'conv/1x1', count: 36, draw: (dice) => drawConv(dice, pointwise(dice, [1, 1])) },
  {
    name: 'conv/1x1-deep',
    count: 4,
    draw: (dice) => drawConv(dice, pointwise(dice, [1, 1]), dice.deal('depth', LONG_DEPTHS)),
  },
  {
    name: 'conv/1x1-strided',
    count: 8,
    draw: (dice) =>
      drawConv(
        dice,
        pointwise(
          dice,
          dice.deal('step', [
            [2, 2],
            [2, 2],
            [1, 2],
            [3, 1],
          ] as const),
        ),
      ),
  },
  { name: 'conv/3x3', count: 36, draw: (dice) => drawConv(dice, drawSlide(dice, [3, 3])) },
  {
    name: 'conv/5x5',
    count: 6,
    draw: (dice) =>
      drawConv(dice, drawSlide(dice, [5, 5]), dice.deal('depth', [2, 4, 5, 8, 16, 17])),
  },
  { name: 'conv/line', count: 10, draw: (dice) => drawConv(dice, line(dice)) },
  {
    name: 'conv/first',
    count: 14,
    draw: (dice) => drawConv(dice, firstLayer(dice), oneOrThree(dice)),
  },
  { name: 'conv/any-size', count: 8, draw: (dice) => drawConv(dice, anySize(dice)) },
  { name: 'conv/dilated', count: 8, draw: (dice) => drawConv(dice, dilated(dice)) },
  {
    name: 'conv/grouped',
    count: 8,
    draw: (dice) =>
      drawConv(dice, anySize(dice), dice.deal('depth', [1, 2, 3, 4, 8, 9]), dice.integer(2, 4)),
  },

  {
    name: 'depthwise/3x3',
    count: 36,
    draw: (dice) => drawDepthwise(dice, drawSlide(dice, [3, 3])),
  },
  { name: 'depthwise/5x5', count: 8, draw: (dice) => drawDepthwise(dice, drawSlide(dice, [5, 5])) },
  { name: 'depthwise/line', count: 10, draw: (dice) => drawDepthwise(dice, line(dice)) },
  { name: 'depthwise/any-size', count: 8, draw: (dice) => drawDepthwise(dice, anySize(dice)) },
  { name: 'depthwise/dilated', count: 8, draw: (dice) => drawDepthwise(dice, dilated(dice)) },
  {
    name: 'depthwise/multiplied',
    count: 8,
    draw: (dice) =>
      drawDepthwise(
        dice,
        anySize(dice),
        dice.deal('depth', [2, 3, 4, 5, 8]),
        dice.deal('multiplier', [2, 3, 4, 8]),
      ),
  },
  {
    name: 'depthwise/first',
    count: 6,
    draw: (dice) =>
      drawDepthwise(
        dice,
        firstLayer(dice),
        oneOrThree(dice),
        dice.deal('multiplier', [3, 4, 8, 16]),
      ),
  },

  { name: 'dense/row', count: 34, draw: (dice) => drawDense(dice, 1, drawCount(dice, 'depth')) },
  {
    name: 'dense/rows',
    count: 12,
    draw: (dice) =>
      drawDense(dice, dice.deal('rows', [2, 3, 4, 5, 8, 9]), drawCount(dice, 'depth')),
  },
  {
    name: 'dense/long',
    count: 10,
    draw: (dice) =>
      drawDense(dice, dice.deal('rows', [1, 1, 2, 3]), dice.deal('depth', LONG_DEPTHS)),
  },

  largeFamily('conv'),
  largeFamily('depthwise'),
  largeFamily('dense'),
];
