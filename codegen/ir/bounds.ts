// Proves, from the real weights and types, that no sum or product can wrap.
import { EdgeqError } from '../errors.js';
import { INT32_MAX, INT32_MIN } from '../numbers.js';
import { accumulatorRange, centredRange, magnitudeOf, meanSumRange } from './accumulator.js';
import {
  type BinaryNode,
  isFilterNode,
  type MatmulNode,
  type Node,
  type WideConvNode,
} from './graph.js';
import { applyRescale, type Rescale } from './rescale.js';
import { channelCount, type Range, TYPE_RANGES } from './tensor.js';

const NO_RESCALE: Rescale = { multiplier: 0, shift: 0 };

function overflow(what: string, bits: number): EdgeqError {
  return new EdgeqError(
    `${what} can overflow ${bits} bits`,
    'Its bias or scales are extreme. Quantize the model again with representative samples.',
  );
}

function around(magnitude: number): Range {
  return { lowest: -magnitude, highest: magnitude };
}

function checkFitsInt32(range: Range, rescale: Rescale, what: string, margin = 256): void {
  const gain = 2 ** Math.max(rescale.shift, 0);
  // Without a right shift, adding the zero point needs room of its own.
  const room = rescale.shift >= 0 ? margin : 0;
  if (range.lowest * gain - room < INT32_MIN || range.highest * gain + room > INT32_MAX) {
    throw overflow(what, 32);
  }
}

function checkWideSum(range: Range, rescale: Rescale, what: string): void {
  if (magnitudeOf(range) >= 2 ** 47 || rescale.shift >= 8) throw overflow(what, 48);
}

function checkWideConv(node: WideConvNode): void {
  node.requantize.rescales.forEach((rescale, channel) => {
    checkWideSum(accumulatorRange(node, channel), rescale, `the sum of channel ${channel}`);
  });
}

function checkMatmul({ inputs, requantize }: MatmulNode): void {
  const [first, second] = inputs.map((input) => magnitudeOf(centredRange(input)));
  const check = inputs[0].type === 'int16' ? checkWideSum : checkFitsInt32;
  check(around(first * second * channelCount(inputs[0])), requantize.rescales[0], 'its sum');
}

function checkBinary({ kind, inputs, terms, requantize }: BinaryNode): void {
  // Unscaled results are computed in 64 bits where they need it, and a quotient saturates.
  if (requantize.rescales.length === 0 || kind === 'divide') return;
  const [first, second] = terms.map(({ zeroPoint, shift, rescale }, side) => {
    const { lowest, highest } = TYPE_RANGES[inputs[side].type];
    const reach = Math.max(highest - zeroPoint, zeroPoint - lowest) * 2 ** shift;
    checkFitsInt32(around(reach), rescale ?? NO_RESCALE, 'an input', 0);
    return rescale ? applyRescale(reach, rescale) : reach;
  });
  const reach = {
    multiply: first * second,
    prelu: first * second,
    squared_difference: (first + second) ** 2,
  };
  const isListed = (key: string): key is keyof typeof reach => key in reach;
  checkFitsInt32(
    around(isListed(kind) ? reach[kind] : first + second),
    requantize.rescales[0],
    'its result',
  );
  if (kind === 'prelu') checkFitsInt32(around(first), requantize.rescales[1], 'its result');
}

export function checkBounds(node: Node): void {
  if (isFilterNode(node)) {
    node.requantize.rescales.forEach((rescale, channel) => {
      checkFitsInt32(accumulatorRange(node, channel), rescale, `the sum of channel ${channel}`);
    });
  } else if (node.op === 'wide_conv') {
    checkWideConv(node);
  } else if (node.op === 'matmul') {
    checkMatmul(node);
  } else if (node.op === 'binary') {
    checkBinary(node);
  } else if (node.op === 'rescale') {
    const { lowest, highest } = TYPE_RANGES[node.inputs[0].type];
    const centred = { lowest: lowest - node.zeroPoint, highest: highest - node.zeroPoint };
    for (const rescale of [NO_RESCALE, ...node.requantize.rescales]) {
      checkFitsInt32(centred, rescale, 'its rescaled input', 0);
    }
  } else if (node.op === 'inverse_root') {
    checkFitsInt32(around(2 ** 20), node.requantize.rescales[0], 'its result');
  } else if (node.op === 'wide_softmax') {
    checkFitsInt32(around(65535), node.rescale, 'its rescaled input');
    checkFitsInt32(around(32767 * channelCount(node.output)), NO_RESCALE, 'its sum');
  } else if (node.op === 'l2_normalize') {
    checkFitsInt32(around(255 ** 2 * channelCount(node.output)), NO_RESCALE, 'its sum of squares');
  } else if (node.op === 'cumulative_sum') {
    checkFitsInt32(around(255 * (node.inputs[0].shape[node.axis] + 1)), NO_RESCALE, 'its sum');
  } else if (node.op === 'mean') {
    checkFitsInt32(meanSumRange(node), node.requantize.rescales[0], 'its sum');
  } else if (node.op === 'average_pool') {
    const taps = node.window.y.size * node.window.x.size;
    checkFitsInt32(
      around(taps * (magnitudeOf(TYPE_RANGES[node.output.type]) + 1)),
      NO_RESCALE,
      'its sum',
    );
  }
}
