// The constants of runtime-c/portable/packed_pairs.h.
import { elementCount } from '../../ir/tensor.js';
import { indices, roundUp, sum } from '../../numbers.js';
import { cTypeFor } from '../c-types.js';
import { filterScalesDown, foldedBias, requantizeFields } from '../fields.js';
import { defineKernelForAnyType, type Kernel } from '../kernel.js';
import { roundingOf, roundingTemplate } from '../rounding.js';
import { interleavedRows, type Unit, unitWords } from './code-stream.js';
import { chooseForms, codesAt } from './forms.js';
import { describeRows, loopOf, packTables, pairRows, planRuns, storedChannels } from './pairs.js';
import { LEAST_SAVING } from './rows.js';

/** Roughly. */
const CODE_BYTES_FOR_A_LOOP = 256;
/** A row's number shares a word with its form. */
const MOST_CHANNELS = 2 ** 20;

/** What an instruction set's loops over pairs of rows read. */
export interface PairLoops {
  readonly unit: Unit;
  /** The order in which each few inputs are staged, which fills whole units. */
  readonly order: readonly number[];
  /** What staging adds to each input. */
  readonly raise?: number;
}

export interface PackedDense extends PairLoops {
  readonly name: string;
  readonly source: string;
  readonly entry: string;
}

/** For each staged input, its place in a row. */
export function stagedPlaces(depth: number, order: readonly number[]): number[] {
  return indices(roundUp(depth, order.length)).map(
    (index) => index - (index % order.length) + order[index % order.length],
  );
}

export function definePackedDense(kernel: PackedDense): Kernel {
  const { unit, order, raise = 0 } = kernel;
  return defineKernelForAnyType(kernel.name, 'dense', (node) => {
    const channels = node.weights.length;
    if (node.weightBits === undefined || channels > MOST_CHANNELS) return undefined;
    const forms = chooseForms(node.weights, node.weightBits);
    const depth = node.weights[0].length;
    const places = stagedPlaces(depth, order);
    const pairs = pairRows(forms);
    const codesOf = (row: number): Uint8Array =>
      codesAt(node.weights[row], forms.rows[row], places);
    const words = pairs.flatMap((pair) =>
      interleavedRows(storedChannels(pair).map(codesOf), pair.bits, unit),
    );
    // A loop takes whole blocks, and so can read up to a block of the widest codes too far.
    const blockCodes = unit.lanes * unit.laneBits;
    const widest = pairs.reduce((most, { bits }) => Math.max(most, bits), 0);
    const slack = places.length % blockCodes === 0 ? 0 : 2 * widest * unitWords(unit);
    const codes = new Int32Array(words.length + slack);
    codes.set(words);
    const rows = describeRows(forms, pairs);
    const runs = planRuns(pairs);
    const { tables, step } = packTables(forms, pairs);
    const loops = [...new Set(pairs.map(loopOf))];
    const loopBytes = loops.length * CODE_BYTES_FOR_A_LOOP;
    const bytes = codes.byteLength + rows.byteLength + runs.length + tables.length + loopBytes;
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
        EQT_LOOPS: sum(loops.map((loop) => 1 << loop)),
        EQT_ONE_FORM: Number(rows.length === 1),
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
          tables: forms.hasTables ? tables : 0,
          table_step: step,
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
