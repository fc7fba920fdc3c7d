import { accumulatorRange, magnitudeOf } from '../../ir/accumulator.js';
import type { MatmulNode, WideConvNode } from '../../ir/graph.js';
import { largestSum, narrowMultiplier, type Rescale } from '../../ir/rescale.js';
import { broadcastStrides, channelCount, elementBytes } from '../../ir/tensor.js';
import { indices } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { requantizeFields, windowFields } from '../fields.js';
import { groupAt } from '../groups.js';
import { defineKernelForAnyType, type Fields } from '../kernel.js';
import { PIXEL_BY_PIXEL, windowLead } from '../lead.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { axesFields } from './axes.js';

/** A right shift by this much turns any wide sum into 0. */
const WIDE_VANISHING_BITS = 48;

function stageFields(node: WideConvNode | MatmulNode, hasWideSums: boolean): Fields {
  const { requantize } = node;
  if (!hasWideSums) return requantizeFields(requantize, roundingOf(node));
  const rescales = requantize.rescales.map(({ multiplier, shift }) => ({
    multiplier: narrowMultiplier(multiplier),
    shift,
  }));
  return requantizeFields({ ...requantize, rescales }, roundingOf(node), WIDE_VANISHING_BITS);
}

const LANES = 4;

/** Weights that span 256 values or fewer, as those of uint8 models do, are stored in a byte each. */
function packWeights(
  rows: readonly Int16Array[],
  groups: number,
): { values: Int8Array | Int16Array; offset: number } {
  const [channels, depth] = [rows.length / groups, rows[0].length];
  const tiles = indices(groups).flatMap((group) => {
    const own = rows.slice(group * channels, (group + 1) * channels);
    return indices(Math.ceil(channels / LANES)).map((tile) => groupAt(own, tile * LANES, LANES));
  });
  const values = new Int16Array(tiles.length * depth * LANES);
  tiles.forEach((lanes, tile) => {
    lanes.forEach((row, lane) => {
      for (let place = 0; place < depth; place++)
        values[(tile * depth + place) * LANES + lane] = row[place];
    });
  });
  const lowest = values.reduce((least, weight) => Math.min(least, weight));
  const highest = values.reduce((most, weight) => Math.max(most, weight));
  if (highest - lowest > 255) return { values, offset: 0 };
  const offset = Math.max(highest - 127, 0) + Math.min(lowest + 128, 0);
  return { values: Int8Array.from(values, (weight) => weight - offset), offset };
}

export const wideConv = defineKernelForAnyType('portable/wide_conv', 'wide_conv', (node) => {
  const [input] = node.inputs;
  const isDepthwise = node.groups === channelCount(input) && node.groups === node.weights.length;
  const groups = isDepthwise ? 1 : node.groups;
  const { values, offset } = packWeights(node.weights, groups);
  const canOverflow = (rescale: Rescale, channel: number): boolean =>
    magnitudeOf(accumulatorRange(node, channel)) + Math.abs(node.bias[channel]) >
    largestSum(rescale);
  const is64Bits = node.hasWideSums || node.requantize.rescales.some(canOverflow);
  const halves = (bias: number): number[] => [bias | 0, Math.floor(bias / 2 ** 32)];
  return {
    source: 'portable/wide_conv.c',
    entry: 'eqt_wide_conv',
    template: {
      EQT_INPUT: cTypeFor(input),
      EQT_OUTPUT: cTypeFor(node.output),
      EQT_WEIGHT: values instanceof Int8Array ? 'int8_t' : 'int16_t',
      EQT_DEPTHWISE: Number(isDepthwise),
      EQT_OFFSET: Number(offset !== 0),
      EQT_WIDE_SUMS: Number(is64Bits),
      ...roundingTemplate(roundingOf(node)),
      EQT_SHORT_MULTIPLIERS: Number(node.hasWideSums),
    },
    parameters: {
      window: windowFields(node),
      input_channels: channelCount(input),
      groups,
      group_inputs: channelCount(input) / node.groups,
      group_outputs: node.weights.length / groups,
      input_zero_point: input.quantization.zeroPoint,
      weight_offset: offset,
      weights: values,
      bias: Int32Array.from(is64Bits ? node.bias.flatMap(halves) : node.bias),
      requantize: stageFields(node, node.hasWideSums),
    },
    overreadBytes: isDepthwise ? (LANES - 1) * elementBytes(input.type) : 0,
    lead:
      input.type === node.output.type
        ? windowLead(node, PIXEL_BY_PIXEL) * elementBytes(input.type)
        : undefined,
  };
});

function batchWalk({ inputs, output }: MatmulNode, side: number): Fields {
  const { shape } = inputs[side];
  const batch = output.shape.slice(0, -2);
  return axesFields(batch, broadcastStrides(shape, output.shape).slice(0, -2));
}

export const matmul = defineKernelForAnyType('portable/matmul', 'matmul', (node) => {
  const [left, right] = node.inputs;
  const hasWideSums = left.type === 'int16';
  return {
    source: 'portable/matmul.c',
    entry: 'eqt_matmul',
    template: {
      EQT_TYPE: cTypeFor(left),
      EQT_WIDE_SUMS: Number(hasWideSums),
      ...roundingTemplate(roundingOf(node)),
      EQT_SHORT_MULTIPLIERS: Number(hasWideSums),
    },
    parameters: {
      left: batchWalk(node, 0),
      right: batchWalk(node, 1),
      rows: left.shape.at(-2) ?? 1,
      columns: channelCount(node.output),
      depth: channelCount(left),
      left_zero_point: left.quantization.zeroPoint,
      right_zero_point: right.quantization.zeroPoint,
      requantize: stageFields(node, hasWideSums),
    },
  };
});
