// Small float .tflite models that cover every operator of the float importer.
import { indices } from '../../codegen/numbers.js';
import { Dice } from './dice.js';
import { FloatModel } from './float-model.js';
import { MOVEMENT_CASES } from './float-movement-cases.js';
import type { OptionsSpec } from './tflite-writer.js';

export type FloatCases = Record<string, (model: FloatModel) => number | number[]>;

const [SAME, VALID] = [0, 1];
const [RELU, RELU_N1_TO_1, RELU6, TANH] = [1, 2, 3, 4];
const STEP = { stride_h: 1, stride_w: 1, dilation_h_factor: 1, dilation_w_factor: 1 };

function conv(m: FloatModel, x: number, shape: number[], fields: OptionsSpec['fields'] = {}) {
  const operands = [x, m.weights(shape), m.weights([shape[0]])];
  return m.layer('CONV_2D', operands, 'Conv2DOptions', { ...STEP, ...fields });
}

function dense(m: FloatModel, operands: number[], fields: OptionsSpec['fields'] = {}) {
  return m.layer('FULLY_CONNECTED', operands, 'FullyConnectedOptions', fields);
}

function transposed(m: FloatModel, padding: number, output: number[]) {
  const operands = [m.ints(output), m.weights([2, 3, 4, 3]), m.input([1, 4, 3, 3]), m.weights([2])];
  return m.layer('TRANSPOSE_CONV', operands, 'TransposeConvOptions', {
    padding,
    stride_h: 2,
    stride_w: 3,
  });
}

function pool(m: FloatModel, name: string, size: number, padding: number) {
  const fields = { padding, stride_h: 2, stride_w: 3, filter_height: size, filter_width: size };
  return m.layer(name, [m.input([1, 5, 5, 3])], 'Pool2DOptions', fields);
}

function lstm(m: FloatModel, time_major: boolean, cell_clip: number) {
  const [units, depth] = [4, 3];
  const gates = (shape: number[]) => indices(4).map(() => m.weights(shape));
  const state = () => m.tensor({ shape: [2, units], isVariable: true });
  const input = m.input(time_major ? [5, 2, depth] : [2, 5, depth]);
  const weights = [...gates([units, depth]), ...gates([units, units]), -1, -1, -1];
  const operands = [input, ...weights, ...gates([units]), -1, -1, state(), state(), -1, -1, -1, -1];
  const fields = { fused_activation_function: TANH, cell_clip, time_major };
  return m.layer(
    'UNIDIRECTIONAL_SEQUENCE_LSTM',
    operands,
    'UnidirectionalSequenceLSTMOptions',
    fields,
  );
}

const FILTER_CASES: FloatCases = {
  'conv, strided': (m) =>
    conv(m, m.input([2, 7, 6, 3]), [4, 3, 2, 3], { stride_h: 2, fused_activation_function: RELU6 }),
  'conv, dilated and grouped': (m) =>
    conv(m, m.input([1, 7, 8, 4]), [6, 2, 3, 2], { padding: VALID, dilation_w_factor: 2 }),
  depthwise: (m) => {
    const operands = [m.input([1, 6, 5, 3]), m.weights([1, 3, 2, 6]), m.weights([6])];
    const fields = { ...STEP, stride_w: 2, depth_multiplier: 2, fused_activation_function: RELU };
    return m.layer('DEPTHWISE_CONV_2D', operands, 'DepthwiseConv2DOptions', fields);
  },
  'transposed conv, same': (m) => transposed(m, SAME, [1, 8, 9, 2]),
  'transposed conv, valid': (m) => transposed(m, VALID, [1, 9, 10, 2]),
  'dense, flattening': (m) => dense(m, [m.input([2, 3, 2]), m.weights([4, 6]), -1]),
  'dense, keeping axes': (m) =>
    dense(m, [m.input([2, 3, 5]), m.weights([4, 5]), m.weights([4])], { keep_num_dims: true }),
  'dense, computed weights': (m) =>
    dense(m, [m.input([2, 5]), m.input([4, 5]), m.weights([4])], {
      fused_activation_function: RELU_N1_TO_1,
    }),
  'float16 weights': (m) => {
    // The largest exponent, which stands for infinity, is left out.
    const data = Uint16Array.of(0, 1, 0x3ff, 0x3c00, 0xbe00, 0x3555, 0x8400, 0x4248);
    const weights = m.layer('DEQUANTIZE', [m.tensor({ type: 'float16', shape: [2, 4], data })]);
    return dense(m, [m.input([1, 4]), weights, -1]);
  },
  'dequantized weights': (m) =>
    [0, 1, undefined].map((axis) =>
      m.layer(
        'MUL',
        [m.input([3, 4]), m.layer('DEQUANTIZE', [m.codes([3, 4], axis)])],
        'MulOptions',
      ),
    ),
  'batch matmul': (m) => {
    const matmul = (left: number, right: number, fields = {}) =>
      m.layer('BATCH_MATMUL', [left, right], 'BatchMatMulOptions', fields);
    const x = m.input([2, 3, 4]);
    return [
      matmul(x, m.input([1, 4, 5])),
      matmul(x, x, { adj_x: true }),
      matmul(x, m.weights([5, 4]), { adj_y: true }),
      matmul(x, m.weights([2, 4, 2])),
      matmul(m.weights([5, 3]), x),
    ];
  },
  'average pool': (m) => [
    pool(m, 'AVERAGE_POOL_2D', 3, SAME),
    pool(m, 'AVERAGE_POOL_2D', 5, VALID),
  ],
  'max pool': (m) => [pool(m, 'MAX_POOL_2D', 3, SAME), pool(m, 'MAX_POOL_2D', 2, VALID)],
  'lstm, batch-major': (m) => lstm(m, false, 0),
  'lstm, time-major and clipped': (m) => lstm(m, true, 0.4),
  'normalised input, padded conv and batch normalisation': (m) => {
    const scaled = m.layer('DIV', [m.input([1, 5, 5, 3]), m.weights([3], 1, 2)], 'DivOptions');
    const centred = m.layer('SUB', [scaled, m.weights([3])], 'SubOptions');
    const padded = m.layer('PAD', [centred, m.ints([0, 0, 1, 0, 0, 2, 0, 0], [4, 2])]);
    const sums = conv(m, padded, [4, 3, 3, 3], { padding: VALID });
    const normal = m.layer(
      'ADD',
      [m.layer('MUL', [sums, m.weights([4])], 'MulOptions'), m.weights([4])],
      'AddOptions',
    );
    return m.layer('RELU', [normal]);
  },
};

const ANY_SIGN = `ABS COS ELU EXP HARD_SWISH LOG_SOFTMAX LOGISTIC NEG RELU RELU6 RELU_0_TO_1
  RELU_N1_TO_1 SIN SQUARE TANH`.split(/\s+/);

function positive(m: FloatModel, shape: number[]): number {
  return m.layer('EXP', [m.input(shape)]);
}

const ARITHMETIC_CASES: FloatCases = {
  'functions of any number': (m) => {
    const x = m.layer('MUL', [m.input([3, 20]), m.scalar(2)], 'MulOptions');
    return [
      ...ANY_SIGN.map((name) => m.layer(name, [x])),
      m.layer('GELU', [x], 'GeluOptions'),
      m.layer('GELU', [x], 'GeluOptions', { approximate: true }),
      m.layer('LEAKY_RELU', [x], 'LeakyReluOptions', { alpha: 0.2 }),
      m.layer('SOFTMAX', [x], 'SoftmaxOptions', { beta: 0.5 }),
      m.layer('L2_NORMALIZATION', [x], 'L2NormOptions'),
    ];
  },
  'functions of positive numbers': (m) => {
    const x = positive(m, [2, 9]);
    return [
      ...['LOG', 'RSQRT', 'SQRT'].map((name) => m.layer(name, [x])),
      ...[-1, -0.5, 0.5, 1, 2, 3].map((exponent) => m.layer('POW', [x, m.scalar(exponent)])),
      m.layer('LOG', [m.layer('ADD', [x, m.scalar(1)], 'AddOptions')]),
    ];
  },
  'two operands': (m) => {
    const [x, y] = [m.input([2, 3, 4]), positive(m, [3, 1])];
    const fused = { fused_activation_function: RELU_N1_TO_1 };
    return [
      [x, y],
      [m.weights([4]), y],
      [x, m.weights([4], 1, 2)],
    ].flatMap((pair) => [
      m.layer('ADD', pair, 'AddOptions', fused),
      m.layer('SUB', pair, 'SubOptions', fused),
      m.layer('MUL', pair, 'MulOptions', fused),
      m.layer('DIV', pair, 'DivOptions', fused),
      ...['MAXIMUM', 'MINIMUM', 'SQUARED_DIFFERENCE'].map((name) => m.layer(name, pair)),
    ]);
  },
  prelu: (m) => m.layer('PRELU', [m.input([1, 3, 2, 4]), m.weights([1, 1, 4])]),
  'sum of many': (m) => m.layer('ADD_N', [m.input([5]), m.weights([5]), m.input([5])]),
  reductions: (m) =>
    [m.input([2, 3, 4]), m.weights([2, 3, 4])].flatMap((x) =>
      ['MEAN', 'SUM', 'REDUCE_MAX', 'REDUCE_MIN'].map((name, index) => {
        const axes = m.ints(index < 2 ? [0, -1] : [1]);
        const reduced = m.layer(name, [x, axes], 'ReducerOptions', { keep_dims: index % 2 });
        return m.layer('ADD', [reduced, m.input([2, 1, 1])], 'AddOptions');
      }),
    ),
  'layers on constants': (m) => {
    const sums = dense(m, [m.weights([2, 3]), m.weights([4, 3]), m.weights([4])]);
    const x = m.input([2, 4]);
    return [
      m.layer('SOFTMAX', [sums], 'SoftmaxOptions', { beta: 1 }),
      m.layer('LOG_SOFTMAX', [sums]),
      m.layer('L2_NORMALIZATION', [sums], 'L2NormOptions'),
      m.layer('PRELU', [m.layer('TANH', [sums]), m.weights([4])]),
    ].map((constant) => m.layer('ADD', [x, constant], 'AddOptions'));
  },
};

/** LiteRT quantizes the inputs of these layers as it runs, which edgeq does not. */
export const HYBRID_CASES: FloatCases = {
  'hybrid dense': (m) => dense(m, [m.input([2, 16]), m.codes([4, 16]), m.weights([4])]),
  'hybrid conv': (m) =>
    m.layer(
      'CONV_2D',
      [m.input([1, 4, 4, 4]), m.codes([3, 2, 2, 4], 0), m.weights([3])],
      'Conv2DOptions',
      STEP,
    ),
  'hybrid depthwise': (m) => {
    const operands = [m.input([1, 4, 4, 4]), m.codes([1, 3, 3, 4], 3), m.weights([4])];
    return m.layer('DEPTHWISE_CONV_2D', operands, 'DepthwiseConv2DOptions', {
      ...STEP,
      depth_multiplier: 1,
    });
  },
};

export const FLOAT_CASES: FloatCases = { ...FILTER_CASES, ...ARITHMETIC_CASES, ...MOVEMENT_CASES };

export function writeFloatCase(build: FloatCases[string]): Uint8Array {
  const model = new FloatModel(new Dice(1));
  return model.bytes(build(model));
}
