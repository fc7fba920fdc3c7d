// Float layers, each with the operators that should spell it.
import { BLEND_ONE } from '../../../../../codegen/ir/nodes/images.js';
import type { Range, Tensor } from '../../../../../codegen/ir/tensor.js';
import { UNIT_AXIS, type WindowAxis } from '../../../../../codegen/ir/window.js';
import { clamp, indices } from '../../../../../codegen/numbers.js';
import type { UnaryKind } from '../../../../../sdk/float/graph.js';
import * as move from '../../../../../sdk/formats/build/movement.js';
import type { Sketch } from './plans.js';

export type Draw = (sketch: Sketch) => Tensor | Tensor[];

export const between = (lowest: number, highest = Infinity): Range => ({ lowest, highest });
export const image = (s: Sketch) => s.source([1, 8, 6, 4]);

export function windowOf(y: Partial<WindowAxis>, x = y) {
  return { y: { ...UNIT_AXIS, size: 3, ...y }, x: { ...UNIT_AXIS, size: 3, ...x } };
}

const PADDED = { padBefore: 1, padAfter: 1 };
const STRIDED = { ...PADDED, stride: 2 };

function conv(s: Sketch, window = windowOf(PADDED), range?: Range, groups = 1, x = image(s)) {
  const depth = (window.y.size * window.x.size * x.shape[3]) / groups;
  return s.filter({ op: 'conv', window, groups }, s.reals(6 * depth), s.reals(6), x, range);
}

function depthwise(s: Sketch, window = windowOf(PADDED), channels = 4) {
  return s.filter({ op: 'depthwise', window }, s.reals(channels * 9), s.reals(channels), image(s));
}

export function dense(s: Sketch, x: Tensor, depth: number, channels = 5) {
  return s.filter({ op: 'dense' }, s.reals(channels * depth), s.reals(channels), x);
}

function oddChannels(s: Sketch) {
  // A row of zeros, and one that is tiny beside its bias.
  const weights = Float32Array.of(0, 0, 1e-12, -2e-12, 0.5, -1);
  return s.filter({ op: 'dense' }, weights, Float32Array.of(1, -2, 0), s.source([4, 2]));
}

/** `place` gives the input position for an output one, and the lengths of both. */
export function resize(s: Sketch, place: (at: number, from: number, to: number) => number) {
  const blends = (from: number, to: number) =>
    indices(to).map((at) => {
      const position = clamp(place(at, from, to), 0, from - 1);
      const [low, high] = [Math.floor(position), Math.ceil(position)];
      return { low, high, weight: Math.round((position - low) * BLEND_ONE) };
    });
  const [rows, columns, output] = [blends(8, 13), blends(6, 12), s.float([1, 13, 12, 4])];
  return s.add({ op: 'resize_bilinear', inputs: [image(s)], output, rows, columns });
}

function unary(kind: UnaryKind, options = {}): Draw {
  return (s) => s.unary(kind, image(s), options);
}

function cut(s: Sketch, first: number, count: number, step: number) {
  return move.slice(s, image(s), [undefined, { first, count, step }, { first: 1, count: 3 }]);
}

function sameTwice(s: Sketch) {
  const input = image(s);
  const result = s.unary('abs', input);
  return [result, result, input];
}

function residualNetwork(s: Sketch) {
  const first = conv(s, undefined, between(0));
  const sum = s.binary('add', first, conv(s, undefined, undefined, 1, first), between(0));
  return dense(s, s.reduce('max', sum, [1, 2]), 6);
}

/** The operators leave out RESHAPE and QUANTIZE. */
export const CASES: [name: string, operators: string, draw: Draw][] = [
  ['same conv', 'CONV_2D', (s) => conv(s)],
  ['valid conv', 'CONV_2D', (s) => conv(s, windowOf({ stride: 2 }, { size: 2, dilation: 2 }))],
  ['conv padded after', 'CONV_2D', (s) => conv(s, windowOf({ stride: 2, padAfter: 1 }))],
  ['conv padded evenly', 'PAD CONV_2D', (s) => conv(s, windowOf(STRIDED))],
  ['conv padded on one axis', 'PAD CONV_2D', (s) => conv(s, windowOf(PADDED, {}))],
  ['grouped conv', 'CONV_2D', (s) => conv(s, undefined, between(0, 6), 2)],
  ['conv within 1', 'CONV_2D', (s) => conv(s, windowOf({ size: 1 }), between(-1, 1))],
  ['conv from 2', 'CONV_2D MAXIMUM', (s) => conv(s, undefined, between(2, 9))],
  ['conv up to -2', 'CONV_2D MINIMUM', (s) => conv(s, undefined, between(-Infinity, -2))],
  ['depthwise', 'DEPTHWISE_CONV_2D', (s) => depthwise(s)],
  ['widening depthwise', 'PAD DEPTHWISE_CONV_2D', (s) => depthwise(s, windowOf(STRIDED), 8)],
  ['flattening dense', 'FULLY_CONNECTED', (s) => dense(s, image(s), 192)],
  ['dense on pixels', 'FULLY_CONNECTED', (s) => dense(s, image(s), 4)],
  ['dense to one value', 'FULLY_CONNECTED', (s) => dense(s, s.source([7]), 7, 1)],
  ['dense with odd channels', 'FULLY_CONNECTED', oddChannels],
  ['add', 'ADD', (s) => s.binary('add', image(s), image(s), between(0))],
  ['subtract', 'SUB', (s) => s.binary('subtract', s.fixed([4]), image(s))],
  ['multiply', 'MUL', (s) => s.binary('multiply', image(s), s.source([1, 1, 1, 4]))],
  ['multiply by a number', 'MUL', (s) => s.binary('multiply', image(s), s.scalar(-0.3))],
  ['six axes', 'ADD', (s) => s.binary('add', s.source([2, 2, 3, 2, 2, 2]), s.fixed([3, 2, 1, 1]))],
  ['maximum', 'MAXIMUM', (s) => s.binary('maximum', image(s), s.fixed([6, 1]))],
  ['minimum', 'MINIMUM', (s) => s.binary('minimum', image(s), image(s))],
  ['prelu', 'PRELU', (s) => s.binary('prelu', image(s), s.fixed([4]))],
  ['relu', 'RELU', unary('identity', { range: between(0, 2) })],
  ['clamp', 'MINIMUM', unary('identity', { range: between(-1.5, -0.5) })],
  ['leaky relu', 'LEAKY_RELU', unary('leaky_relu', { slope: 0.2 })],
  ['elu', 'ELU', unary('elu', { slope: 1 })],
  ['logistic', 'LOGISTIC', unary('logistic')],
  ['tanh', 'TANH', unary('tanh')],
  ['hard swish', 'HARD_SWISH', unary('hard_swish')],
  ['silu', 'LOGISTIC MUL', unary('silu')],
  ['square', 'MUL', unary('square')],
  ['inverse root', 'RSQRT', (s) => s.unary('inverse_root', s.source([1, 40], 1, 4))],
  ['mean', 'MEAN', (s) => s.reduce('mean', image(s), [1, 2])],
  ['sum', 'SUM', (s) => s.reduce('sum', image(s), [3], true)],
  ['largest of all', 'REDUCE_MAX', (s) => s.reduce('max', image(s), [0, 1, 2, 3])],
  ['smallest', 'REDUCE_MIN', (s) => s.reduce('min', s.source([2, 3, 2, 3, 2]), [0, 1, 3])],
  ['softmax', 'SOFTMAX', (s) => s.normalize('softmax', s.source([2, 1, 2, 3, 4]))],
  ['log softmax', 'LOG_SOFTMAX', (s) => s.normalize('log_softmax', s.source([3, 7]))],
  ['unit length', 'L2_NORMALIZATION', (s) => s.normalize('l2_normalize', s.source([3, 7]))],
  ['matmul', 'BATCH_MATMUL', (s) => s.matmul(s.source([2, 3, 5]), s.source([1, 4, 5]))],
  ['max pool', 'MAX_POOL_2D', (s) => s.pool('max_pool', windowOf(PADDED), image(s), between(0, 6))],
  [
    'max pool padded evenly',
    'PADV2 MAX_POOL_2D',
    (s) => s.pool('max_pool', windowOf(STRIDED), s.source([1, 4, 4, 8], -3, 0.2)),
  ],
  [
    'average pool with a ReLU',
    'AVERAGE_POOL_2D',
    (s) => s.pool('average_pool', windowOf({}, { size: 2, stride: 2 }), image(s), between(0)),
  ],
  [
    'average pool padded evenly',
    'AVERAGE_POOL_2D STRIDED_SLICE',
    (s) => s.pool('average_pool', windowOf(STRIDED), image(s)),
  ],
  ['plain resize', 'RESIZE_BILINEAR', (s) => resize(s, (at, from, to) => (at * from) / to)],
  ['corner resize', 'RESIZE_BILINEAR', (s) => resize(s, (at, a, b) => (at * (a - 1)) / (b - 1))],
  ['centre resize', 'RESIZE_BILINEAR', (s) => resize(s, (at, a, b) => ((at + 0.5) * a) / b - 0.5)],
  ['nearest resize', 'GATHER', (s) => move.resample(s, image(s), 2, 12, (at) => at >> 1)],
  ['pad', 'PADV2', (s) => move.pad(s, image(s), [0, 1, 0, 2], [0, 0, 3, 1], 1.5)],
  ['slice', 'STRIDED_SLICE', (s) => cut(s, 1, 3, 3)],
  ['backward slice', 'STRIDED_SLICE', (s) => cut(s, 6, 4, -2)],
  ['one element', 'STRIDED_SLICE', (s) => move.strided(s, image(s), 17, [1], [1])],
  ['channels last', 'TRANSPOSE', (s) => move.transpose(s, image(s), [0, 2, 3, 1])],
  ['depth to space', 'TRANSPOSE', (s) => move.depthToSpace(s, s.source([2, 3, 2, 12]), 2, 3)],
  ['turned slice', 'STRIDED_SLICE TRANSPOSE', (s) => move.strided(s, image(s), 5, [3, 7], [1, 24])],
  ['broadcast', 'GATHER', (s) => move.broadcastTo(s, s.source([3, 1, 2]), [3, 4, 2])],
  ['concat', 'CONCATENATION', (s) => move.concat(s, [image(s), s.fixed([1, 8, 6, 1])], 3)],
  [
    'concat of many',
    'CONCATENATION CONCATENATION',
    (s) => {
      const parts = indices(11).map(() => s.source([2, 3]));
      return move.concat(s, parts, 1);
    },
  ],
  ['outputs that repeat', 'ABS', sameTwice],
  ['network', 'CONV_2D CONV_2D ADD REDUCE_MAX FULLY_CONNECTED', residualNetwork],
];
