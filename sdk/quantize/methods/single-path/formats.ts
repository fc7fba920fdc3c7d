// Trabes, Dellel, Valderrama and Taleb-Ahmed, "Single-Path Precision: Differentiable Bit-Width
// Numeric-Format Learning for FPGA-Efficient Neural Networks".
import { clamp, indices } from '../../../../codegen/numbers.js';
import type { MiniFloat } from '../../../autograd/tape.js';

/** Exponent bits, mantissa bits, and the binary scale. A value also has a sign. */
export type Triple = readonly [number, number, number];

export function miniFloatOf(
  [exponentBits, mantissaBits, scale]: Triple,
  hasZero = false,
): MiniFloat {
  const bias = Math.floor(2 ** (exponentBits - 1));
  const top = 2 ** exponentBits - 1 - bias + scale;
  return {
    smallest: 2 ** (scale - bias),
    largest: (2 - 2 ** -mantissaBits) * 2 ** top,
    mantissaBits,
    hasZero,
  };
}

/** Every value is a whole multiple of it. */
export function unitOf({ smallest, mantissaBits }: MiniFloat): number {
  return smallest / 2 ** mantissaBits;
}

export function truncated(
  x: number,
  { smallest, largest, mantissaBits, hasZero }: MiniFloat,
): number {
  if (hasZero && Math.abs(x) < smallest) return 0;
  const size = clamp(Math.abs(x), smallest, largest);
  const step = 2 ** (Math.floor(Math.log2(size)) - mantissaBits);
  return (x < 0 ? -step : step) * Math.floor(size / step);
}

export function magnitudesOf({ smallest, largest, mantissaBits }: MiniFloat): number[] {
  const octaves = Math.floor(Math.log2(largest / smallest)) + 1;
  return indices(octaves).flatMap((octave) =>
    indices(2 ** mantissaBits).map((it) => smallest * 2 ** octave * (1 + it / 2 ** mantissaBits)),
  );
}

const STENCIL = [2, 1, -1, -2];

/** Four for each of the three numbers. A width stops at 0. */
export function probesAround(triple: Triple): Triple[] {
  const [exponent, mantissa, scale] = triple;
  return [
    ...STENCIL.map((by): Triple => [Math.max(exponent + by, 0), mantissa, scale]),
    ...STENCIL.map((by): Triple => [exponent, Math.max(mantissa + by, 0), scale]),
    ...STENCIL.map((by): Triple => [exponent, mantissa, scale + by]),
  ];
}

/** The five-point estimates of the derivatives, from a function's values at `probesAround`. */
export function slopesFrom(values: readonly number[]): number[] {
  return indices(values.length / STENCIL.length).map((number) => {
    const [up2, up1, down1, down2] = values.slice(number * STENCIL.length);
    return (-up2 + 8 * up1 - 8 * down1 + down2) / 12;
  });
}
