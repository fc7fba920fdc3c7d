// Layers with weights of few bits, each large enough to be worth packing.
import { isFilterNode } from '../../codegen/ir/graph.js';
import { product } from '../../codegen/numbers.js';
import type { FilterOptions } from './calibration.js';
import type { Branch, Family } from './cases.js';
import type { Dice } from './dice.js';
import { drawImage, drawOutputStage, drawSlide, drawZeroPoint, type Slide } from './draws.js';
import type { ModelBuilder, Value } from './model-builder.js';
import { roundOnce } from './roundings.js';
import type { Packing } from './weight-levels.js';

const WORK = 150_000;

const PACKINGS: readonly Packing[] = [
  ...[1, 2, 3, 4, 5, 6, 7].map((bits): Packing => ({ form: 'symmetric', bits })),
  ...[4, 8, 8].map((bits): Packing => ({ form: 'own grids', bits })),
  { form: 'one table', bits: 5 },
  { form: 'own tables', bits: 2 },
  { form: 'broken', bits: 3 },
];

/** A tuned dense layer has a loop for each width of table, and runs grids and tables apart. */
const TABLE_PACKINGS: readonly Packing[] = [
  ...[1, 3, 4].map((bits): Packing => ({ form: 'own tables', bits })),
  { form: 'one table', bits: 2 },
  { form: 'grids and tables', bits: 5 },
];

function drawPacked(dice: Dice, packings = PACKINGS): FilterOptions & { packing: Packing } {
  return {
    packing: dice.deal('packing', packings),
    deadChannels: dice.deal('dead', [0, 0, 0, 0.2]),
    ...drawOutputStage(dice),
  };
}

/** Enough rows to save `bytes`. Many such layers take several batches. */
function channelsToSave(dice: Dice, bytes: number, depth: number, { form, bits }: Packing): number {
  const meanBits = form === 'own grids' ? (bits + 1) / 2 : bits;
  return Math.ceil(bytes / ((depth * (8 - meanBits)) / 8)) + dice.integer(0, 3);
}

function branch(
  dice: Dice,
  shape: number[],
  options: { readonly packing: Packing; readonly sharesWeights?: boolean },
  build: (model: ModelBuilder, input: Value) => Value[],
): Branch {
  const zeroPoint = drawZeroPoint(dice, 'input');
  const style = dice.deal('rounding', [undefined, 'dyadic', 'pow2'] as const);
  return {
    parameters: { shape, inputZeroPoint: zeroPoint, style, ...options },
    rewriter: () => (node) => {
      const marks = { weightBits: options.packing.bits, sharesWeights: options.sharesWeights };
      const marked = isFilterNode(node) ? { ...node, ...marks } : node;
      return style ? roundOnce(marked, style) : marked;
    },
    build: (model) => build(model, model.input(shape, { zeroPoint })),
  };
}

function drawConv(dice: Dice, slide: Slide, depths: readonly number[], groups = 1): Branch {
  const depth = dice.deal('depth', depths);
  const filter = drawPacked(dice);
  const rowLength = depth * product(slide.size);
  const saving = dice.deal('saving', [1000, 1500, 3000]) / groups;
  const channels = groups * channelsToSave(dice, saving, rowLength, filter.packing);
  const shape = [...drawImage(dice, slide, WORK / (channels * rowLength)), depth * groups];
  const options = { channels, groups, ...slide, ...filter };
  return branch(dice, shape, options, (model, input) => [model.conv(input, options)]);
}

function drawOtherWindow(dice: Dice): Slide {
  const slide = drawSlide(dice, [dice.integer(2, 5), dice.integer(1, 5)]);
  return { ...slide, dilation: [dice.integer(1, 2), dice.integer(1, 2)] };
}

function drawDepthwise(dice: Dice): Branch {
  const slide = drawSlide(dice, [7, dice.pick([5, 7])]);
  const options = { multiplier: dice.deal('multiplier', [1, 2]), ...slide, ...drawPacked(dice) };
  const shape = [...drawImage(dice, slide, 12), dice.integer(64, 80)];
  return branch(dice, shape, options, (model, input) => [model.depthwise(input, options)]);
}

function drawDense(dice: Dice, packings: readonly Packing[]): Branch {
  const depth = dice.deal('depth', [64, 97, 128, 130, 255, 256, 300, 640]);
  const filter = drawPacked(dice, packings);
  const channels = channelsToSave(dice, 3500, depth, filter.packing);
  // Several rows stay a dense layer only where its weights are shared.
  const rows = dice.deal('rows', [1, 1, 1, 3]);
  const perTensor = dice.deal('per tensor', [true, false]);
  const options = { channels, perTensor, sharesWeights: rows > 1, ...filter };
  return branch(dice, [rows, depth], options, (model, input) => [model.dense(input, options)]);
}

/** Tall enough to stream, and with dead channels for the passes to fold. */
function drawNetwork(dice: Dice): Branch {
  const options = { ...drawPacked(dice), deadChannels: 0.2 };
  return branch(dice, [1, dice.integer(14, 20), 4, 12], options, (model, input) => {
    const wide = model.conv(input, { ...options, channels: 30 });
    const narrow = model.conv(wide, { ...options, channels: 12, stride: 2 });
    return [model.dense(narrow, { ...options, channels: 24 })];
  });
}

export const PACKED_WEIGHT_FAMILIES: readonly Family[] = [
  {
    name: 'weights/1x1',
    count: 6,
    draw: (dice) => drawConv(dice, drawSlide(dice, [1, 1]), [30, 48, 64, 77, 128, 250]),
  },
  {
    name: 'weights/3x3',
    count: PACKINGS.length,
    draw: (dice) => drawConv(dice, drawSlide(dice, [3, 3]), [5, 8, 16, 16, 18, 32, 33, 64]),
  },
  {
    name: 'weights/any-size',
    count: 5,
    draw: (dice) => drawConv(dice, drawOtherWindow(dice), [7, 10, 16, 21, 160]),
  },
  {
    name: 'weights/grouped',
    count: 4,
    draw: (dice) => drawConv(dice, drawSlide(dice, [3, 3]), [7, 14, 16, 32], dice.integer(2, 3)),
  },
  { name: 'weights/depthwise', count: 3, draw: drawDepthwise },
  { name: 'weights/dense', count: PACKINGS.length, draw: (dice) => drawDense(dice, PACKINGS) },
  { name: 'weights/network', count: 2, draw: drawNetwork },
  {
    name: 'weights/dense-tables',
    count: TABLE_PACKINGS.length,
    draw: (dice) => drawDense(dice, TABLE_PACKINGS),
  },
];
