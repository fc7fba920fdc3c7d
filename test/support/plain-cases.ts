// Cases for the operators that have no weights.
import { indices } from '../../codegen/numbers.js';
import type { Branch, Family } from './cases.js';
import type { Dice } from './dice.js';
import {
  drawActivation,
  drawCount,
  drawImage,
  drawOutputStage,
  drawSlide,
  drawZeroPoint,
} from './draws.js';
import type { ModelBuilder, Value } from './model-builder.js';

type Pool = 'averagePool' | 'maxPool';

function drawShape(dice: Dice, rank: number): number[] {
  const leading = indices(rank - 1).map(() => dice.integer(1, rank > 4 ? 3 : 5));
  return [...leading, drawCount(dice, 'channels')];
}

/** Sums of inputs that lie far to one side of zero would leave an activation nothing to clamp. */
function drawAddFormats(dice: Dice) {
  const output = drawOutputStage(dice);
  const isFree = output.activation === 'NONE';
  const zeroPoint = (side: string) => (isFree ? drawZeroPoint(dice, side) : dice.integer(-50, 50));
  const scale = dice.real(0.004, 0.012);
  const ratio = dice.deal('ratio', [1, 2, 1 / 4, 1e-3, 1e-7, dice.real(0.3, 3), dice.real(0.3, 3)]);
  const formats = [
    { scale, zeroPoint: zeroPoint('first') },
    { scale: scale * ratio, zeroPoint: zeroPoint('second') },
  ];
  // An output scale that is an exact multiple of the inputs' makes many ties.
  const outputScale = dice.deal('output scale', [undefined, undefined, 2 * scale]);
  return {
    formats: dice.chance(0.5) ? formats : formats.toReversed(),
    options: { ...output, zeroPoint: isFree ? undefined : output.zeroPoint, scale: outputScale },
  };
}

function drawAdd(dice: Dice, shapes: number[][], constantSide?: number): Branch {
  const { formats, options } = drawAddFormats(dice);
  return {
    parameters: { shapes, formats, constantSide, ...options },
    build(model) {
      const [first, second = first] = shapes.map((shape, side) =>
        side === constantSide
          ? model.constant(shape, formats[side])
          : model.input(shape, formats[side]),
      );
      return [model.add(first, second, options)];
    },
  };
}

/**
 * Scales in a simple ratio put many real sums on a tie. The last bit of each of the three rescales
 * then decides the code, which it otherwise does about once in a million elements.
 */
function drawTiedAdd(dice: Dice): Branch {
  const scale = dice.real(0.004, 0.05);
  const ratio = dice.deal('ratio', [1, 1 / 2, 1 / 3, 2 / 3, 1 / 5, 3 / 5, 5 / 6, 3 / 7]);
  const scales = dice.deal('order', [
    [scale, scale * ratio],
    [scale * ratio, scale],
  ]);
  const shape = [1, 5, 7, 33];
  const shapes = dice.deal('shapes', [
    twice(shape),
    twice(shape),
    [shape, [33]],
    [shape, [5, 1, 33]],
  ]);
  return {
    parameters: { shapes, scales },
    build(model) {
      const [first, second] = shapes.map((each, side) =>
        model.input(each, { scale: scales[side] }),
      );
      return [model.add(first, second, { scale: 2 * scale })];
    },
  };
}

function broadcastShapes(dice: Dice): number[][] {
  const shape = drawShape(dice, dice.deal('rank', [2, 3, 4, 4, 4, 5]));
  const thinned = () => shape.map((size) => (dice.chance(0.5) ? 1 : size));
  const shapes = dice.deal('broadcast', [
    [shape, shape.slice(-1)],
    [shape, [1]],
    [shape, []],
    [shape, [...shape.slice(0, -1), 1]],
    [shape, thinned()],
    [thinned(), thinned()],
  ]);
  return dice.chance(0.5) ? shapes : shapes.toReversed();
}

function unary(
  parameters: { shape: number[]; zeroPoint: number; scale?: number; type?: Value['type'] } & Record<
    string,
    unknown
  >,
  layer: (model: ModelBuilder, input: Value) => Value,
): Branch {
  return {
    parameters,
    build: (model) => [layer(model, model.input(parameters.shape, parameters))],
  };
}

function drawPool(dice: Dice, pool: Pool): Branch {
  const uneven = [dice.integer(1, 5), dice.integer(1, 5)] as const;
  const slide = drawSlide(dice, dice.deal('size', [[2, 2], [3, 3], uneven] as const));
  const shape = [...drawImage(dice, slide, 60), drawCount(dice, 'channels')];
  const activation = drawActivation(dice);
  const zeroPoint = activation === 'NONE' ? drawZeroPoint(dice, 'input') : dice.integer(-40, 0);
  const scale = activation === 'RELU6' ? 0.045 : 0.008;
  return unary({ shape, zeroPoint, scale, ...slide, activation }, (model, input) =>
    model[pool](input, { ...slide, activation }),
  );
}

function drawGlobalPool(dice: Dice, pool: Pool): Branch {
  const size = dice.deal('size', [
    [1, 1],
    [2, 3],
    [3, 3],
    [8, 8],
    [25, 5],
    [17, 16],
  ] as const);
  const shape = [dice.deal('batch', [1, 1, 2]), ...size, drawCount(dice, 'channels')];
  const branch = unary({ shape, zeroPoint: drawZeroPoint(dice, 'input') }, (model, input) =>
    model[pool](input, { size, stride: size, padding: 'VALID' }),
  );
  return { ...branch, isDegenerate: true };
}

function drawMean(dice: Dice, shape: number[], axes: number[]): Branch {
  const zeroPoint = drawZeroPoint(dice, 'input');
  const scale = 1 / 64;
  const keepDims = dice.chance(0.5);
  const output = dice.deal('output', [{}, {}, { scale, zeroPoint }]);
  return unary({ shape, zeroPoint, scale, axes, keepDims, output }, (model, input) =>
    model.mean(input, axes, { keepDims, ...output }),
  );
}

function drawSpatialMean(dice: Dice): Branch {
  const size = dice.deal('size', [
    [1, 1],
    [2, 2],
    [1, 7],
    [3, 5],
    [7, 7],
    [17, 16],
  ]);
  const shape = [dice.deal('batch', [1, 1, 2]), ...size, drawCount(dice, 'channels')];
  return drawMean(
    dice,
    shape,
    dice.pick([
      [1, 2],
      [2, 1],
    ]),
  );
}

function drawAnyMean(dice: Dice): Branch {
  const [rank, ...axes] = dice.deal('axes', [
    [1, 0],
    [2, 0],
    [2, -1],
    [3, 1],
    [3, 0, 2],
    [4, 1],
    [4, 2],
    [4, 3],
    [4, 1, 3],
    [4, 0, 2],
    [4, 1, 1, -2],
    [4, 0, 1, 2, 3],
    [5, 1, 3],
    [5, 0, 2, 4],
  ]);
  return drawMean(dice, drawShape(dice, rank), axes);
}

function drawPad(dice: Dice): Branch {
  const shape = drawShape(dice, dice.deal('rank', [1, 2, 3, 4, 4, 4, 5]));
  const amounts = shape.map(() =>
    dice.chance(0.6) ? [dice.integer(0, 2), dice.integer(0, 2)] : [0, 0],
  );
  const branch = unary(
    { shape, zeroPoint: drawZeroPoint(dice, 'input'), amounts },
    (model, input) => model.pad(input, amounts),
  );
  return { ...branch, isDegenerate: true };
}

function drawSoftmax(dice: Dice): Branch {
  const classes = dice.deal('classes', [1, 2, 3, 4, 5, 10, 12, 16, 17, 33, 100, 500]);
  const shape = [...dice.deal('rows', [[1], [1], [3], [40], [2, 3]]), classes];
  const scale = dice.deal('scale', [0.001, 0.01, 0.03, 0.06, 0.15, 0.5, 3]) * dice.real(0.7, 1.4);
  const beta = dice.deal('beta', [1, 1, 0.5, 2.5]);
  const outputType = dice.deal('type', ['int8', 'int8', 'int16'] as const);
  const zeroPoint = drawZeroPoint(dice, 'input');
  const branch = unary({ shape, zeroPoint, scale, beta, outputType }, (model, input) =>
    model.softmax(input, { beta, type: outputType }),
  );
  return { ...branch, isDegenerate: true };
}

/** Rows whose sum of exponentials needs a shift past 31, or saturates. */
function drawWideSoftmax(dice: Dice): Branch {
  const [classes, outputType] = dice.deal('row', [
    [600, 'int8'],
    [4200, 'int8'],
    [4095, 'int16'],
  ] as const);
  const branch = unary(
    { shape: [1, classes], zeroPoint: 0, scale: 0.1, outputType },
    (model, input) => model.softmax(input, { type: outputType }),
  );
  return { ...branch, isDegenerate: true };
}

function drawLookup(dice: Dice): Branch {
  const [type, outputType] = dice.deal('types', [
    ['int8', 'int8'],
    ['int8', 'int8'],
    ['int8', 'uint8'],
    ['uint8', 'int8'],
    ['int8', 'int16'],
    ['int8', 'int32'],
  ] as const);
  const offsets: Record<string, number> = { uint8: 128 };
  const signedZeroPoint = drawZeroPoint(dice, 'input');
  const scale = 0.02;
  // With equal scales, the change between int8 and uint8 only flips a bit.
  const ratio = dice.deal('keeps scale', [true, false]) ? 1 : dice.real(0.8, 2);
  const output = {
    type: outputType,
    scale: outputType.endsWith('8') ? scale * ratio : scale / dice.real(50, 120),
    zeroPoint: outputType.endsWith('8') ? signedZeroPoint + (offsets[outputType] ?? 0) : 0,
  };
  const zeroPoint = signedZeroPoint + (offsets[type] ?? 0);
  return unary({ shape: drawShape(dice, 2), type, scale, zeroPoint, output }, (model, input) =>
    model.quantize(input, output),
  );
}

function drawReshape(dice: Dice): Branch {
  const shape = drawShape(dice, 3);
  return unary({ shape, zeroPoint: 0 }, (model, input) => model.reshape(input, shape.toReversed()));
}

function twice(shape: number[]): number[][] {
  return [shape, shape];
}

export const PLAIN_FAMILIES: readonly Family[] = [
  {
    name: 'add/same-shape',
    count: 16,
    draw: (dice) => drawAdd(dice, twice(drawShape(dice, dice.integer(1, 4)))),
  },
  { name: 'add/broadcast', count: 10, draw: (dice) => drawAdd(dice, broadcastShapes(dice)) },
  {
    name: 'add/constant',
    count: 8,
    draw: (dice) => {
      const shapes = dice.deal('whole', [true, false])
        ? twice(drawShape(dice, 3))
        : broadcastShapes(dice);
      return { ...drawAdd(dice, shapes, dice.integer(0, 1)), isDegenerate: true };
    },
  },
  { name: 'add/ties', count: 12, draw: drawTiedAdd },
  { name: 'add/itself', count: 3, draw: (dice) => drawAdd(dice, [drawShape(dice, 3)]) },
  { name: 'average_pool/sliding', count: 12, draw: (dice) => drawPool(dice, 'averagePool') },
  { name: 'average_pool/global', count: 6, draw: (dice) => drawGlobalPool(dice, 'averagePool') },
  { name: 'max_pool/sliding', count: 12, draw: (dice) => drawPool(dice, 'maxPool') },
  { name: 'max_pool/global', count: 3, draw: (dice) => drawGlobalPool(dice, 'maxPool') },
  { name: 'mean/spatial', count: 6, draw: drawSpatialMean },
  { name: 'mean/any-axes', count: 14, draw: drawAnyMean },
  { name: 'pad/any-axes', count: 7, draw: drawPad },
  { name: 'softmax/rows', count: 12, draw: drawSoftmax },
  { name: 'softmax/wide', count: 3, isBeyondMicro: true, draw: drawWideSoftmax },
  { name: 'lookup/requantize', count: 12, draw: drawLookup },
  { name: 'reshape/port-to-port', count: 1, draw: drawReshape },
];
