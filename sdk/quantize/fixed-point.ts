// For the methods whose formats are a width and a binary point.
import type { Tensor } from '../../codegen/ir/tensor.js';
import { type FloatFilterNode, type FloatGraph, isFloatFilter, rowsOf } from '../float/graph.js';
import { chooseFormats, fixedFormat } from './choose-formats.js';
import { type ActivationFormat, formatSpanning } from './formats.js';
import { type FormatGroup, findGroups, holdsScores } from './groups.js';
import type { Job } from './job.js';
import { inputFormat } from './observe/inputs.js';
import { observedRange, type Statistics } from './observe/statistics.js';
import { formatIn, type QuantizedFilter } from './plan.js';
import { filterOf, roundRow } from './weights/grids.js';
import { Widths } from './widths.js';

/** `bits` includes the sign, and a code stands for itself over 2^`fraction`. */
export interface FixedFormat {
  readonly bits: number;
  readonly fraction: number;
}

/** One bit leaves only zero. */
export function fixedGrid({ bits, fraction }: FixedFormat, unit = 1): ActivationFormat {
  const highest = 2 ** (bits - 1) - 1;
  const type = bits > 8 ? 'int16' : 'int8';
  return { type, scale: unit * 2 ** -fraction, zeroPoint: 0, lowest: 0 - highest, highest };
}

/**
 * An input may have any scale, and so may a mean of an odd count. The part that is no power of two
 * is a tensor's unit. The next weights take it in, so that shifts still do all the rescaling.
 */
export class BinaryPoints {
  /** Eight bits that span what was seen, for every tensor. */
  readonly spanning: ReadonlyMap<number, ActivationFormat>;
  /** The groups that a method places. The inputs and the scores keep their whole range. */
  readonly groups: readonly FormatGroup[];

  constructor(job: Job, graph: FloatGraph, statistics: Statistics) {
    const groups = findGroups(graph);
    const widths = new Widths(graph, job.settings);
    this.spanning = chooseFormats(groups, 'pow2', (group, unit) => {
      const [range, bits] = [observedRange(statistics, group), widths.activationBits(group)];
      if (group.isInput) return inputFormat(job, group, range, bits, unit);
      return formatSpanning(range, bits, unit ?? 1);
    });
    const start = groups.findIndex(({ producers }) => producers.some(isFloatFilter));
    this.groups = groups
      .slice(Math.max(start, 0))
      .filter((group) => !group.isInput && !holdsScores(group) && !fixedFormat(group, 'pow2'));
  }

  unitOf(tensor: Tensor): number {
    const { scale } = formatIn(this.spanning, tensor);
    return scale / 2 ** Math.round(Math.log2(scale));
  }

  weightUnit({ inputs, output }: FloatFilterNode): number {
    return this.unitOf(output) / this.unitOf(inputs[0]);
  }

  roundWeights(node: FloatFilterNode, format: FixedFormat): QuantizedFilter {
    const grid = { ...fixedGrid(format, this.weightUnit(node)), step: 1 };
    const rows = rowsOf(node).map((row) => roundRow(row, grid));
    const grids = rows.map(() => grid);
    return filterOf(node, format.bits, rows, grids);
  }
}
