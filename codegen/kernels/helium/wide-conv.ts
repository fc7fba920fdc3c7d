import { accumulatorRange, magnitudeOf } from '../../ir/accumulator.js';
import type { NodeOf } from '../../ir/graph.js';
import { narrowMultiplier } from '../../ir/rescale.js';
import { elementBytes, TYPE_RANGES } from '../../ir/tensor.js';
import { clamp, indices, roundUp } from '../../numbers.js';
import { groupAt } from '../groups.js';
import { defineKernelForAnyType } from '../kernel.js';
import { windowLead } from '../lead.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { HALF_LANES, packBytes, WORD_LANES } from './output.js';
import { planPatches, SCRATCH_TO_FILL } from './patches.js';

type WideNode = NodeOf<'wide_conv'>;

/** code = (sum × multiplier + offset) >> (32 + shift), within 64 bits. */
interface WideChannel {
  readonly weights: Int16Array;
  readonly offset: bigint;
  readonly multiplier: number;
  readonly shift: number;
}

/** The zero point, shifted left by 32 bits and this, still fits the offset. */
const LONGEST_SHIFT = 14;

function wideChannel(
  node: WideNode,
  channel: number,
  shiftsOnly: boolean,
): WideChannel | undefined {
  const { rescales, zeroPoint } = node.requantize;
  const rescale = rescales[channel % rescales.length];
  const bits = 15 - rescale.shift;
  const shift = Math.max(bits - 32, 0);
  const multiplier = narrowMultiplier(rescale.multiplier) * 2 ** Math.max(32 - bits, 0);
  const weights = node.weights[channel];
  const bias = node.bias[channel];
  const half = 2n ** BigInt(31 + shift);
  const largest = (magnitudeOf(accumulatorRange(node, channel)) + Math.abs(bias)) * multiplier;
  const { lowest, highest } = TYPE_RANGES.int8;
  const hasByteWeights = weights.every((weight) => weight >= lowest && weight <= highest);
  if (!hasByteWeights || multiplier >= 2 ** 32 || largest >= 2 ** 62) return undefined;
  if (shift > LONGEST_SHIFT || (shiftsOnly && multiplier === 0)) return undefined;
  const offset = BigInt(bias) * BigInt(multiplier) + half * BigInt(2 * zeroPoint + 1);
  return {
    weights,
    offset,
    multiplier: shiftsOnly ? 31 - Math.clz32(multiplier) : multiplier,
    shift,
  };
}

function packGroup(group: readonly WideChannel[]): number[] {
  const steps = roundUp(group[0].weights.length, HALF_LANES) / HALF_LANES;
  const weights = indices(steps).flatMap((step) =>
    group.flatMap(({ weights }) =>
      packBytes(indices(HALF_LANES).map((lane) => weights[step * HALF_LANES + lane] ?? 0)),
    ),
  );
  const rescales = group.flatMap(({ offset, multiplier }) => [
    Number(BigInt.asIntN(32, offset)),
    Number(offset >> 32n),
    multiplier,
  ]);
  return [...weights, ...rescales, ...packBytes(group.map(({ shift }) => -shift))];
}

export const wideConv = defineKernelForAnyType(
  'helium/wide_conv',
  'wide_conv',
  (node, { goal }) => {
    const [input] = node.inputs;
    const is16Bits = input.type === 'int16' && node.output.type === 'int16';
    if (!is16Bits || !node.hasWideSums || node.groups > 1 || input.quantization.zeroPoint !== 0) {
      return undefined;
    }
    const rounding = roundingOf(node);
    const channels = node.weights.flatMap(
      (_, channel) => wideChannel(node, channel, rounding === 'shift') ?? [],
    );
    if (channels.length < node.weights.length) return undefined;
    const words = indices(Math.ceil(channels.length / WORD_LANES)).flatMap((group) =>
      packGroup(groupAt(channels, group * WORD_LANES, WORD_LANES)),
    );
    const patches = planPatches(node, false);
    const capacity = clamp(
      Math.floor(SCRATCH_TO_FILL[goal] / patches.bytes),
      1,
      node.output.shape[2],
    );
    return {
      source: 'helium/wide_conv.c',
      entry: 'eqt_helium_wide_conv',
      template: roundingTemplate(rounding),
      parameters: {
        patches: patches.fields,
        capacity,
        words: Int32Array.from(words),
        channels: channels.length,
        lowest: node.requantize.lowest,
        highest: node.requantize.highest,
      },
      scratchBytes: capacity * patches.bytes,
      overreadBytes: patches.overreadBytes,
      lead: windowLead(node, { pixelsAtOnce: 1, gathersFirst: true }) * elementBytes(input.type),
    };
  },
);
