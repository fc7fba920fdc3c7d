import { clamp, indices, largest, sum } from '../../../../codegen/numbers.js';
import { rowsOf } from '../../../float/graph.js';
import { rangeOfValues } from '../../formats.js';
import type { MethodSettings } from '../../settings.js';
import {
  allowedScale,
  type FilterSite,
  filterOf,
  fitGrid,
  type RowGrid,
  roundRow,
} from '../../weights/grids.js';
import type { RoundFilter } from '../../weights/walk.js';
import { allocateBits, restoringLine } from './formulas.js';

const LARGEST_WEIGHT = 127;
/** The further apart a row's levels lie as integers, the finer its offset can be. */
const STEPS = [128, 64, 32, 16, 8, 4, 2, 1];

interface Row {
  readonly codes: Int16Array;
  readonly scale: number;
}

function symmetricRow(site: FilterSite, channel: number, row: Float32Array): Row {
  const grid = fitGrid(site, channel, row, false);
  return { codes: roundRow(row, grid), scale: grid.scale };
}

/** A whole offset still misses the mean. The weights nearest to their next level make up the rest. */
function withSumOf(row: Float32Array, codes: Int16Array, grid: RowGrid): Int16Array {
  const misses = Array.from(row, (weight, index) => weight / grid.scale - codes[index]);
  const moves = Math.round(sum(misses) / grid.step);
  const move = Math.sign(moves) * grid.step;
  const movers = indices(row.length)
    .filter((index) => codes[index] !== (move > 0 ? grid.highest : grid.lowest))
    .sort((first, second) => move * (misses[second] - misses[first]));
  for (const index of movers.slice(0, Math.abs(moves))) codes[index] += move;
  return codes;
}

/**
 * Levels from the row's least weight to its largest. Their offset is a fraction of a level, so they
 * are spread over the int8 values, and the kernels need no zero point.
 */
function offsetRow(site: FilterSite, channel: number, row: Float32Array, corrects: boolean): Row {
  const { lowest, highest } = rangeOfValues(row);
  const top = 2 ** site.bits - 1;
  const spacing = allowedScale(site, channel, (highest - lowest) / top);
  const start = (lowest + highest - spacing * top) / 2;
  const levels = Array.from(row, (weight) => clamp(Math.round((weight - start) / spacing), 0, top));
  const line = corrects ? restoringLine(row, levels) : { gain: spacing, offset: start };
  // A shift cannot change the spread, so there only the mean is restored.
  const gain = site.rescale === 'pow2' ? spacing : line.gain;
  const offset = line.offset + ((line.gain - gain) * sum(levels)) / levels.length;
  for (const step of STEPS) {
    const scale = allowedScale(site, channel, gain / step);
    const base = Math.round(offset / scale);
    const fits = base >= -LARGEST_WEIGHT && base + step * top <= LARGEST_WEIGHT;
    if (!fits || Math.abs((scale * step) / gain - 1) > 1e-5) continue;
    const grid = { scale, step, lowest: base, highest: base + step * top };
    if (!corrects) return { codes: roundRow(row, grid), scale };
    const codes = Int16Array.from(levels, (level) => base + step * level);
    return { codes: withSumOf(row, codes, grid), scale };
  }
  return symmetricRow(site, channel, row);
}

export function roundAsAciq(settings: MethodSettings): RoundFilter {
  const { bitAllocation = true, biasCorrection = true } = settings;
  return (site) => {
    const { node } = site;
    const floats = rowsOf(node);
    const spans = floats.map(rangeOfValues).map(({ lowest, highest }) => highest - lowest);
    const allocates = bitAllocation && site.bits < 8;
    const widths = allocates ? allocateBits(spans, site.bits) : spans.map(() => site.bits);
    const rows = floats.map((row, channel) => {
      const own = { ...site, bits: widths[channel] };
      return own.bits < 8
        ? offsetRow(own, channel, row, biasCorrection)
        : symmetricRow(own, channel, row);
    });
    const codes = rows.map((row) => row.codes);
    const meanBits = sum(widths) / widths.length;
    return { ...filterOf(node, largest(widths), codes, rows), meanBits };
  };
}
