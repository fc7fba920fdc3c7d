// Layers with windows or weights, in the formats that filter-cases.ts leaves out.
import { product } from '../../../codegen/numbers.js';
import type { Family } from '../cases.js';
import { drawActivation, drawSlide } from '../draws.js';
import type { Value } from '../graph-builder.js';
import { activationField, slide } from '../windows.js';
import {
  type Draw,
  family,
  INT8,
  inTurn,
  options,
  QUANTIZED,
  reaching,
  reachOf,
  source,
  type Types,
} from './family.js';
import { addWeights, type WeightStyle } from './weights.js';

type Style = Omit<WeightStyle, 'shape'>;

function drawWindow(draw: Draw, channels: number) {
  const { dice } = draw;
  const input = source(draw, [
    dice.pick([1, 1, 2]),
    dice.integer(5, 7),
    dice.integer(5, 8),
    channels,
  ]);
  const motion = drawSlide(dice, [dice.integer(1, 3), dice.integer(1, 3)]);
  return {
    input,
    motion,
    activation: activationField(dice.chance(0.6) ? 'NONE' : drawActivation(dice)),
  };
}

function convolution(draw: Draw, style: Style, isDepthwise: boolean): Value {
  const { model, dice } = draw;
  const depth = dice.integer(1, 9);
  const { input, motion, activation } = drawWindow(draw, depth);
  const { sizes, pixels, fields, dilationFields } = slide(input, {
    ...motion,
    dilation: dice.pick([1, 1, 2]),
  });
  const channels = isDepthwise ? depth * dice.pick([1, 1, 2]) : dice.integer(1, 9);
  const layout = isDepthwise
    ? { shape: [1, ...sizes, channels], axis: 3 }
    : { shape: [channels, ...sizes, depth] };
  const { weights, bias, output } = addWeights(draw, input, {
    perChannel: draw.type !== 'uint8',
    ...style,
    ...layout,
  });
  const common = { ...fields, ...dilationFields, ...activation };
  return model.layer(
    isDepthwise ? 'DEPTHWISE_CONV_2D' : 'CONV_2D',
    bias ? [input, weights, bias] : [input, weights],
    { ...output, shape: [...pixels, channels] },
    isDepthwise
      ? options('DepthwiseConv2DOptions', { ...common, depth_multiplier: channels / depth })
      : options('Conv2DOptions', common),
  );
}

function dense(draw: Draw, style: Style): Value {
  const { model, dice } = draw;
  const [rows, depth, channels] = [dice.integer(1, 3), dice.integer(1, 40), dice.integer(2, 19)];
  const input = source(draw, [rows, depth]);
  const { weights, bias, output } = addWeights(draw, input, { ...style, shape: [channels, depth] });
  return model.layer(
    'FULLY_CONNECTED',
    [input, weights, bias],
    { ...output, shape: [rows, channels] },
    options('FullyConnectedOptions', activationField(drawActivation(dice))),
  );
}

function transposedConvolution(draw: Draw): Value {
  const { model, dice, type } = draw;
  const [depth, channels] = [dice.integer(1, 8), dice.integer(1, 8)];
  const size = [dice.integer(1, 4), dice.integer(1, 5)] as const;
  const stride = inTurn(draw, [
    [2, 2],
    [1, 1],
    [dice.integer(1, 3), dice.integer(1, 4)],
  ] as const);
  const shape = [dice.pick([1, 1, 2]), dice.integer(4, 8), dice.integer(5, 9), channels];
  // Its input is what the convolution that goes the other way would give.
  const { pixels, fields } = slide(
    { shape },
    { size, stride, padding: dice.pick(['SAME', 'VALID'] as const) },
  );
  const input = source(draw, [...pixels, depth]);
  const biasType = draw.turn === 5 ? undefined : type === 'int16' ? 'int64' : 'int32';
  const { weights, bias, output } = addWeights(draw, input, {
    shape: [channels, ...size, depth],
    perChannel: type !== 'uint8',
    bias: biasType,
  });
  const activation = activationField(dice.pick(['NONE', 'NONE', 'RELU'] as const));
  return model.layer(
    'TRANSPOSE_CONV',
    [shape, weights, input, ...(bias ? [bias] : [])],
    { ...output, shape },
    options('TransposeConvOptions', { ...fields, ...activation }),
  );
}

function pool(name: string): Family {
  return family(`filter/${name}`, { micro: ['int16'], litert: ['uint8'] }, 3, (draw) => {
    const { input, motion, activation } = drawWindow(draw, draw.dice.integer(1, 9));
    const { sizes, pixels, fields } = slide(input, motion);
    const window = { ...fields, ...activation, filter_height: sizes[0], filter_width: sizes[1] };
    return draw.model.layer(
      name,
      [input],
      { ...input, shape: [...pixels, input.shape[3]] },
      options('Pool2DOptions', window),
    );
  });
}

function inFormat(name: string, types: Types, styles: Style[]): Family[] {
  // TFLite Micro reads the bias of every int16 depthwise layer as int64.
  const depthwiseStyles = styles.filter(({ bias }) => name !== '16x8' || bias !== 'int32');
  return [
    family(`filter/conv-${name}`, types, styles.length, (draw) =>
      convolution(draw, inTurn(draw, styles), false),
    ),
    family(`filter/depthwise-${name}`, types, depthwiseStyles.length, (draw) =>
      convolution(draw, inTurn(draw, depthwiseStyles), true),
    ),
    family(`filter/dense-${name}`, types, styles.length, (draw) =>
      dense(draw, inTurn(draw, styles)),
    ),
  ];
}

export const WIDE_FILTER_FAMILIES: readonly Family[] = [
  ...inFormat('16x8', { micro: ['int16'] }, [
    { bias: 'int64' },
    { bias: 'int32' },
    {},
    { bias: 'int64', perChannel: true },
    { bias: 'int32', perChannel: true },
  ]),
  ...inFormat('int4', INT8, new Array(3).fill({ type: 'int4', bias: 'int32' })),
  ...inFormat('uint8', { litert: ['uint8'] }, new Array(4).fill({ bias: 'int32' })),
  family('filter/TRANSPOSE_CONV', QUANTIZED, 6, transposedConvolution),
  pool('AVERAGE_POOL_2D'),
  pool('MAX_POOL_2D'),
  family('filter/computed-weights', INT8, 2, (draw) => {
    const [input, weights] = [source(draw, [2, 11]), source(draw, [5, 11], { zeroPoint: 0 })];
    const output = { ...reaching(draw, 3 * product([input, weights].map(reachOf))), shape: [2, 5] };
    return draw.model.layer(
      'FULLY_CONNECTED',
      [input, weights, undefined],
      output,
      options('FullyConnectedOptions'),
    );
  }),
];
