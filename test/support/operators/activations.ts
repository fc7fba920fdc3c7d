import type { Family } from '../cases.js';
import type { FileType, Format } from '../graph-builder.js';
import type { OptionsSpec } from '../tflite-writer.js';
import {
  atLeast,
  type Draw,
  drawShape,
  family,
  INT8,
  inTurn,
  options,
  QUANTIZED,
  reaching,
  reachOf,
  SIGNED,
  source,
  type Types,
} from './family.js';

/** Long enough to meet most 8-bit codes. */
const ROW = [1, 203];

interface Activation {
  readonly types: Types;
  /** How far from zero inputs reach, by turn. */
  readonly reaches?: readonly number[];
  readonly output?: (draw: Draw, input: Format, reach: number) => Format;
  readonly options?: (draw: Draw) => OptionsSpec;
  /** TFLite stops with an error at or below zero. */
  readonly needsPositive?: boolean;
}

function fixed(type: FileType, levels: number, zeroPoint: number): Format {
  if (type === 'int16') return { type, scale: 2 ** -15, zeroPoint: 0 };
  return { type, scale: 1 / levels, zeroPoint: zeroPoint + (type === 'uint8' ? 128 : 0) };
}

const same = (_: Draw, input: Format) => input;
const within = (reach: number) => (draw: Draw) => reaching(draw, reach);

const ACTIVATIONS: Record<string, Activation> = {
  ABS: { types: SIGNED },
  ELU: { types: INT8 },
  EXP: { types: { litert: ['int8'] }, reaches: [1, 3], output: within(10) },
  GELU: {
    types: { litert: ['int8', 'uint8'] },
    options: ({ turn }) => options('GeluOptions', { approximate: turn }),
  },
  HARD_SWISH: { types: { ...INT8, litert: ['uint8'] }, reaches: [0.5, 2, 5, 40] },
  LEAKY_RELU: {
    types: QUANTIZED,
    options: (draw) =>
      options('LeakyReluOptions', { alpha: draw.dice.pick([0.01, 0.2, 0.5, 1.7]) }),
  },
  LOGISTIC: { types: QUANTIZED, reaches: [1, 8, 30], output: ({ type }) => fixed(type, 256, -128) },
  RELU: { types: QUANTIZED },
  RELU6: { types: QUANTIZED, reaches: [4, 9], output: same },
  RELU_0_TO_1: { types: { litert: ['int8', 'uint8'] } },
  RELU_N1_TO_1: { types: { litert: ['int8', 'uint8'] } },
  RSQRT: { types: SIGNED, output: within(4), needsPositive: true },
  TANH: { types: QUANTIZED, reaches: [1, 8, 30], output: ({ type }) => fixed(type, 128, 0) },
};

function activation([name, rule]: [string, Activation]): Family {
  const { reaches = [1.5, 6], output = (draw, _, reach) => reaching(draw, reach) } = rule;
  return family(`activation/${name}`, rule.types, reaches.length, (draw) => {
    const reach = inTurn(draw, reaches);
    const codes = source(draw, ROW, reaching(draw, reach));
    const input = rule.needsPositive ? atLeast(draw.model, codes, codes.zeroPoint + 1) : codes;
    return draw.model.layer(
      name,
      [input],
      { ...output(draw, input, reach), shape: ROW },
      rule.options?.(draw),
    );
  });
}

/** Between a DEQUANTIZE and a QUANTIZE, where converters leave what they cannot quantize. */
function inFloat(name: string, oracle: keyof Types): Family {
  return family(`float/${name}`, { [oracle]: ['int8'] }, 1, (draw) => {
    const { model } = draw;
    const codes = source(draw, ROW, reaching(draw, 3));
    const input = /LOG$|SQRT/.test(name) ? atLeast(model, codes, codes.zeroPoint + 1) : codes;
    const real = model.layer(name, [model.dequantize(input)], { type: 'float32', shape: ROW });
    return model.layer('QUANTIZE', [real], { ...reaching(draw, 3), shape: ROW });
  });
}

function softmax(draw: Draw) {
  const input = source(draw, drawShape(draw.dice), reaching(draw, inTurn(draw, [2, 8, 20])));
  const beta = draw.dice.pick([1, 1, 0.5, 2]);
  const output = { ...fixed(draw.type, 256, -128), shape: input.shape };
  return draw.model.layer('SOFTMAX', [input], output, options('SoftmaxOptions', { beta }));
}

function conversion(name: string, from: FileType, types: Types): Family {
  return family(`conversion/${name}-${from}`, types, 1, (draw) => {
    const input =
      from === 'int32' && name === 'QUANTIZE'
        ? draw.model.input(ROW, { type: from, scale: 2 ** -30 })
        : source({ ...draw, type: from }, ROW);
    const reach = from === 'int32' ? 2 : reachOf(input);
    const scaled = draw.type === 'int32' ? { scale: input.scale / 7 } : reaching(draw, reach);
    const format = name === 'QUANTIZE' ? scaled : {};
    return draw.model.layer(name, [input], { ...format, type: draw.type, shape: ROW });
  });
}

export const ACTIVATION_FAMILIES: readonly Family[] = [
  ...Object.entries(ACTIVATIONS).map(activation),
  ...'ABS CEIL COS ELU EXP FLOOR LOG LOGISTIC NEG RSQRT SIN SQRT SQUARE TANH'
    .split(' ')
    .map((name) => inFloat(name, 'micro')),
  inFloat('GELU', 'litert'),
  family('activation/SOFTMAX', { micro: ['int16'], litert: ['uint8'] }, 3, softmax),
  family('activation/LOG_SOFTMAX', INT8, 3, (draw) => {
    const input = source(draw, drawShape(draw.dice), reaching(draw, inTurn(draw, [2, 8, 20])));
    return draw.model.layer('LOG_SOFTMAX', [input], { ...input, scale: 1 / 16, zeroPoint: 127 });
  }),
  family('activation/L2_NORMALIZATION', { ...INT8, litert: ['uint8'] }, 3, (draw) => {
    const input = source(draw, drawShape(draw.dice));
    const output = { ...fixed(draw.type, 128, 0), shape: input.shape };
    return draw.model.layer('L2_NORMALIZATION', [input], output, options('L2NormOptions'));
  }),
  conversion('QUANTIZE', 'int8', { micro: ['int8', 'uint8', 'int16', 'int32'] }),
  conversion('QUANTIZE', 'int16', { micro: ['int8', 'int16', 'int32'] }),
  conversion('QUANTIZE', 'int32', SIGNED),
  conversion('QUANTIZE', 'uint8', { ...INT8, litert: ['uint8'] }),
  conversion('CAST', 'int8', { micro: ['int16', 'int32'], litert: ['bool'] }),
  conversion('CAST', 'bool', { micro: ['int8', 'int32'] }),
  conversion('CAST', 'uint8', { litert: ['int32'] }),
];
