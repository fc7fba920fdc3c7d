// The constants of runtime-c/portable/packed_pairs.h.
import type { DenseNode } from '../../ir/graph.js';
import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp, sum } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { filterScalesDown, foldedBias, requantizeFields } from '../fields.js';
import { defineKernelForAnyType, type Kernel } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { CodeStream, type Unit, unitWords } from './code-stream.js';
import { chooseForms, codesAt, type Forms } from './forms.js';
import { LEAST_SAVING } from './rows.js';

/** `EQT_PAIRS_AT_ONCE`. */
const PAIRS_AT_ONCE = 16;
/** Roughly, the loop for one width. */
const CODE_BYTES_FOR_A_WIDTH = 256;
/** A row's number shares a word with its form. */
const MOST_CHANNELS = 2 ** 20;

export interface PackedDense {
  readonly name: string;
  readonly source: string;
  readonly entry: string;
  readonly unit: Unit;
  /** The order in which each few inputs are staged, which fills whole units. */
  readonly order: readonly number[];
  /** What staging adds to each input. */
  readonly raise?: number;
}

interface Pair {
  /** A last, odd row is paired with itself. */
  readonly channels: readonly number[];
  readonly bits: number;
}

/** From narrow to wide, so that few rows are widened to suit their partner. */
function pairRows({ rows }: Forms): Pair[] {
  const sorted = indices(rows.length).sort((a, b) => rows[a].bits - rows[b].bits);
  return indices(Math.ceil(sorted.length / 2)).map((pair) => {
    const second = sorted[Math.min(2 * pair + 1, sorted.length - 1)];
    return { channels: [sorted[2 * pair], second], bits: rows[second].bits };
  });
}

/** For each call of a loop: the width, and how many rows have it. */
function planRuns(pairs: readonly Pair[], channels: number): Uint8Array {
  const runs: { bits: number; rows: number }[] = [];
  pairs.forEach(({ bits }, index) => {
    const rows = Math.min(channels - 2 * index, 2);
    const last = runs.at(-1);
    if (last?.bits === bits && last.rows < 2 * PAIRS_AT_ONCE) last.rows += rows;
    else runs.push({ bits, rows });
  });
  return Uint8Array.from(runs.flatMap(({ bits, rows }) => [bits, rows]));
}

function packPair(
  node: DenseNode,
  forms: Forms,
  { channels, bits }: Pair,
  places: readonly number[],
  unit: Unit,
): number[] {
  const streams = channels.map((channel) => {
    const stream = new CodeStream(unit);
    stream.append(codesAt(node.weights[channel], forms.rows[channel], places), bits);
    return stream.words;
  });
  const size = unitWords(unit);
  return indices(streams[0].length / size).flatMap((index) =>
    streams.flatMap((words) => words.slice(index * size, (index + 1) * size)),
  );
}

function describeRows(forms: Forms, pairs: readonly Pair[]): Int32Array {
  const count = forms.isShared ? 1 : forms.rows.length;
  const channels = pairs.flatMap((pair) => pair.channels).slice(0, count);
  return Int32Array.from(channels, (channel) => {
    const { shift, offset } = forms.rows[channel];
    return (offset << 24) | (channel << 4) | shift;
  });
}

export function definePackedDense(kernel: PackedDense): Kernel {
  const { unit, order, raise = 0 } = kernel;
  return defineKernelForAnyType(kernel.name, 'dense', (node) => {
    const channels = node.weights.length;
    if (node.weightBits === undefined || channels > MOST_CHANNELS) return undefined;
    const forms = chooseForms(node.weights, node.weightBits);
    if (forms.hasTables) return undefined;
    const depth = node.weights[0].length;
    const places = indices(roundUp(depth, order.length)).map(
      (index) => index - (index % order.length) + order[index % order.length],
    );
    const pairs = pairRows(forms);
    const words = pairs.flatMap((pair) => packPair(node, forms, pair, places, unit));
    // A loop takes whole blocks, and so can read up to a block of the widest codes too far.
    const blockCodes = unit.lanes * unit.laneBits;
    const widest = pairs[pairs.length - 1].bits;
    const slack = places.length % blockCodes === 0 ? 0 : 2 * widest * unitWords(unit);
    const codes = new Int32Array(words.length + slack);
    codes.set(words);
    const rows = describeRows(forms, pairs);
    const runs = planRuns(pairs, channels);
    const widths = [...new Set(pairs.map(({ bits }) => bits))];
    const loopBytes = widths.length * CODE_BYTES_FOR_A_WIDTH;
    const bytes = codes.byteLength + rows.byteLength + runs.length + loopBytes;
    if (channels * depth - bytes < LEAST_SAVING) return undefined;

    const rounding = roundingOf(node);
    const requantize = requantizeFields(node.requantize, rounding);
    const inputRows = elementCount(node.output) / channels;
    const stagedBytes = (roundUp(depth, blockCodes) * unit.laneBits) / 8;
    return {
      source: kernel.source,
      entry: kernel.entry,
      template: {
        ...roundingTemplate(rounding),
        EQT_WIDTHS: sum(widths.map((bits) => 1 << bits)),
        EQT_ONE_FORM: Number(forms.isShared),
        EQT_ONE_RESCALE: Number(requantize.channel_mask === 0),
        EQT_SCALES_DOWN: Number(filterScalesDown(node, rounding)),
        EQT_OUTPUT: cTypeFor(node.output),
      },
      parameters: {
        pairs: {
          input_rows: inputRows,
          depth,
          staged_bytes: stagedBytes,
          channels,
          units: places.length / unit.lanes,
          codes,
          runs,
          rows,
          bias: foldedBias(node).map((bias, channel) => bias - raise * sum(node.weights[channel])),
          requantize,
        },
      },
      scratchBytes: stagedBytes,
      lead: inputRows === 1 ? 0 : undefined,
      keepsWeightsApart: true,
    };
  });
}
