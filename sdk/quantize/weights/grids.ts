// The values that a row of weights may take, and their scale.
import { clamp, indices } from '../../../codegen/numbers.js';
import { type FloatFilterNode, rowsOf } from '../../float/graph.js';
import { powerAbove } from '../formats.js';
import { latticeStep } from '../lattice.js';
import type { ActivationFormat, QuantizedFilter } from '../plan.js';
import type { RescaleKind } from '../settings.js';

/** The shares of a row's peak that are tried as its clip. */
const SHRINKAGES = indices(32).map((step) => 2 ** (-step / 12));
/** A finer scale would overflow the bias, or take a shift too long for the tuned kernels. */
const LARGEST_BIAS = 2 ** 28;
const SMALLEST_MULTIPLIER = 2 ** -20;
const WIDE_SUM_ROOM = 2 ** 10;

/** The integers from `lowest` to `highest`, `step` apart. */
export interface Levels {
  readonly lowest: number;
  readonly highest: number;
  readonly step: number;
}

export interface RowGrid extends Levels {
  readonly scale: number;
}

/** A layer whose activations already have their formats. */
export interface FilterSite {
  readonly node: FloatFilterNode;
  /** The width that the user's settings give its weights. */
  readonly bits: number;
  readonly input: ActivationFormat;
  readonly output: ActivationFormat;
  readonly rescale: RescaleKind;
}

export function peakOf(values: ArrayLike<number>): number {
  let peak = 0;
  for (let index = 0; index < values.length; index++)
    peak = Math.max(peak, Math.abs(values[index]));
  return peak;
}

/** From 8 bits up the lowest code is left out, as in TFLite. One bit is a sign. */
export function signedLevels(bits: number): Levels {
  if (bits === 1) return { lowest: -1, highest: 1, step: 2 };
  const highest = 2 ** (bits - 1) - 1;
  return { lowest: bits < 8 ? -highest - 1 : -highest, highest, step: 1 };
}

export function nearestLevel(real: number, { scale, lowest, highest, step }: RowGrid): number {
  return clamp(lowest + step * Math.round((real / scale - lowest) / step), lowest, highest);
}

export function roundRow(row: ArrayLike<number>, grid: RowGrid): Int16Array {
  const codes = new Int16Array(row.length);
  for (let index = 0; index < row.length; index++) codes[index] = nearestLevel(row[index], grid);
  return codes;
}

/** The least scale, from `wanted` up, that a channel of this layer can have. */
export function allowedScale(site: FilterSite, channel: number, wanted: number): number {
  const { node, bits, input, output, rescale } = site;
  const unit = output.scale / input.scale;
  const room = input.type === 'int16' || bits > 8 ? WIDE_SUM_ROOM : 1;
  const least = Math.max(
    (unit * SMALLEST_MULTIPLIER) / room,
    Math.abs(node.bias[channel]) / input.scale / (LARGEST_BIAS * room),
  );
  const scale = Math.max(wanted, least);
  return rescale === 'pow2' ? powerAbove(scale, unit) : Math.fround(scale);
}

function roundingError(row: ArrayLike<number>, grid: RowGrid): number {
  let total = 0;
  for (let index = 0; index < row.length; index++)
    total += (nearestLevel(row[index], grid) * grid.scale - row[index]) ** 2;
  return total;
}

/** `clips` lets it give up the largest weights, where that lowers the squared error. */
export function fitGrid(
  site: FilterSite,
  channel: number,
  row: Float32Array,
  clips: boolean,
): RowGrid {
  const { bits } = site;
  const levels = signedLevels(bits);
  const whole = peakOf(row) / levels.highest;
  const wanted = bits < 8 && clips ? SHRINKAGES.map((share) => whole * share) : [whole];
  const ownStep = bits === 8 ? latticeStep(row, 2 * levels.highest) : undefined;
  if (ownStep !== undefined) wanted.push(ownStep / Math.max(Math.floor(ownStep / whole), 1));
  const scales = new Set(wanted.map((scale) => allowedScale(site, channel, scale)));
  const grids = [...scales].map((scale) => ({ ...levels, scale }));
  if (grids.length === 1) return grids[0];
  const errors = grids.map((grid) => roundingError(row, grid));
  return grids[errors.indexOf(Math.min(...errors))];
}

export function filterOf(
  node: FloatFilterNode,
  bits: number,
  rows: readonly Int16Array[],
  grids: readonly { readonly scale: number }[],
): QuantizedFilter {
  return { bits, rows, scales: grids.map(({ scale }) => scale), bias: [...node.bias] };
}

/** Each weight goes to the nearest level of its row's own grid. */
export function roundPlainly(site: FilterSite, clips = true): QuantizedFilter {
  const { node, bits } = site;
  const rows = rowsOf(node);
  const grids = rows.map((row, channel) => fitGrid(site, channel, row, clips));
  const codes = rows.map((row, channel) => roundRow(row, grids[channel]));
  return filterOf(node, bits, codes, grids);
}

/** The same integers, but for a row whose scale the site's formats or bias no longer allow. */
export function refitted(
  site: FilterSite,
  { bits, rows, scales }: QuantizedFilter,
): QuantizedFilter {
  const grids = scales.map((scale, channel) => ({
    ...signedLevels(bits),
    scale: allowedScale({ ...site, bits }, channel, scale),
  }));
  const codes = rows.map((row, channel) => {
    const reals = Float64Array.from(row, (code) => code * scales[channel]);
    return roundRow(reals, grids[channel]);
  });
  return filterOf(site.node, bits, codes, grids);
}
