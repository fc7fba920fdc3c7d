// The values that cases are made of, chosen to fall on, below and above kernels' tile sizes.
import type { Activation, FilterOptions } from './calibration.js';
import type { Dice } from './dice.js';
import type { WindowOptions } from './model-builder.js';

const WHOLE_TILES = [4, 8, 8, 12, 16, 16, 24, 32, 48, 64];
const AROUND_TILES = [1, 2, 3, 5, 6, 7, 9, 10, 11, 15, 17, 18, 20, 31, 33, 63, 65];
const WIDTHS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 16, 17];
const HEIGHTS = [1, 1, 2, 3, 3, 4, 5, 6];

/** Half are whole tiles, since the fastest kernels may take nothing else. */
export function drawCount(dice: Dice, what: string): number {
  return dice.deal(`${what} is whole`, [true, false])
    ? dice.deal(`whole ${what}`, WHOLE_TILES)
    : dice.deal(`ragged ${what}`, AROUND_TILES);
}

export function drawZeroPoint(dice: Dice, what: string): number {
  const between = dice.integer(-127, 126);
  return dice.deal(`${what} zero point`, [-128, -128, 127, 0, between, between]);
}

export function drawActivation(dice: Dice): Activation {
  return dice.deal('activation', ['NONE', 'NONE', 'RELU', 'RELU', 'RELU6', 'RELU_N1_TO_1']);
}

/** A ReLU above the zero point 127 would leave a single code. */
export function drawOutputStage(dice: Dice): { activation: Activation; zeroPoint: number } {
  const activation = drawActivation(dice);
  const zeroPoint = drawZeroPoint(dice, 'output');
  return { activation, zeroPoint: activation !== 'NONE' && zeroPoint > 64 ? -128 : zeroPoint };
}

// Kernels may be chosen by a layer's shifts or weights, so each oddity has cases of its own.
const ODDITIES: readonly FilterOptions[] = [
  { perTensor: true },
  { noBias: true },
  { ties: true },
  { weights: 'few' },
  { weights: 'sparse' },
  { weights: 'extreme' },
  { weights: 'lowest' },
  { weights: 'highest' },
  { weights: 'zero' },
  { deadChannels: 0.4 },
  { shifts: [-1, 3], weights: 'small' },
  { shifts: [-3, 0], weights: 'small', ties: true },
  { shifts: [-24, -14] },
  { shifts: [-31, -22] },
  { shifts: [-31, 1] },
  { shifts: [-31, -1], perTensor: true },
];

export function drawFilter(dice: Dice): FilterOptions {
  const kind = dice.deal('filter', ['plain', 'plain', 'odd', 'odd', 'rounding']);
  if (kind === 'rounding') {
    // No activation, since a ReLU would hide the ties below zero.
    return { zeroPoint: dice.integer(0, 60), weights: 'few', ties: true };
  }
  return { ...drawOutputStage(dice), ...(kind === 'odd' ? dice.deal('oddity', ODDITIES) : {}) };
}

export function isDegenerateFilter({ shifts, deadChannels, weights }: FilterOptions): boolean {
  return shifts !== undefined || deadChannels !== undefined || weights === 'zero';
}

export interface Slide extends Required<WindowOptions> {
  readonly size: readonly [number, number];
  readonly stride: readonly [number, number];
  readonly dilation: readonly [number, number];
}

/** A window of the given size. Most move one or two pixels along both axes, as in real models. */
export function drawSlide(dice: Dice, size: readonly [number, number]): Slide {
  const uneven = [dice.integer(1, 3), dice.integer(1, 4)] as const;
  const stride = dice.deal('stride', [[1, 1], [1, 1], [1, 1], [2, 2], [2, 2], uneven] as const);
  const padding = dice.deal('padding', ['SAME', 'SAME', 'VALID'] as const);
  return { size, stride, dilation: [1, 1], padding };
}

/**
 * [batch, height, width] of an input on which `slide` gives a drawn number of output pixels, at
 * most about `mostPixels`. Some inputs have pixels left over that no window reaches.
 */
export function drawImage(dice: Dice, slide: Slide, mostPixels: number): number[] {
  const batch = dice.deal('batch', [1, 1, 1, 1, 1, 1, 2, 3]);
  const outputs = [dice.deal('height', HEIGHTS), dice.deal('width', WIDTHS)];
  while (batch * outputs[0] * outputs[1] > mostPixels && Math.max(...outputs) > 3) {
    outputs[outputs[0] > 3 ? 0 : 1] -= 1;
  }
  const lengths = outputs.map((count, axis) => {
    const stride = slide.stride[axis];
    const reach = slide.padding === 'VALID' ? (slide.size[axis] - 1) * slide.dilation[axis] : 0;
    return (count - 1) * stride + reach + dice.integer(1, stride);
  });
  return [batch, ...lengths];
}
