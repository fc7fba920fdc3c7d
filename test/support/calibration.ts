// Chooses weights, biases and scales so that a layer's outputs spread over the codes.
import type { Quantization, Range, TensorData } from '../../codegen/ir/tensor.js';
import { clamp, INT32_MAX, indices, sum } from '../../codegen/numbers.js';
import type { Dice } from './dice.js';
import { drawLevels, type Packing } from './weight-levels.js';

export type Activation = 'NONE' | 'RELU' | 'RELU6' | 'RELU_N1_TO_1';

export interface Moments {
  readonly mean: number;
  readonly deviation: number;
}

const WEIGHT_DRAWS = {
  uniform: (dice: Dice) => dice.integer(-127, 127),
  small: (dice: Dice) => dice.integer(-2, 2),
  sparse: (dice: Dice) => (dice.chance(0.2) ? dice.integer(-127, 127) : 0),
  // Keeps sums short, and so the shift small and its ties common, at any depth.
  few: (dice: Dice, depth: number) => (dice.chance(4 / depth) ? dice.pick([-5, -2, 1, 3]) : 0),
  extreme: (dice: Dice) => dice.pick([-128, 127]),
  lowest: () => -128,
  highest: () => 127,
  zero: () => 0,
};

export type WeightStyle = keyof typeof WEIGHT_DRAWS;

export interface FilterOptions {
  readonly activation?: Activation;
  /** The output's. */
  readonly zeroPoint?: number;
  readonly weights?: WeightStyle;
  /** Draws the weights from a few levels instead. */
  readonly packing?: Packing;
  readonly perTensor?: boolean;
  readonly noBias?: boolean;
  /** The share of channels that give one code whatever the input. */
  readonly deadChannels?: number;
  /** Makes each multiplier a power of two, so that rounding meets many ties. */
  readonly ties?: boolean;
  /**
   * Draws each channel's rescale shift from this range instead of fitting it. The bias, however
   * huge, then puts the typical sum where the output steps from one code to the next.
   */
  readonly shifts?: readonly [lowest: number, highest: number];
}

export interface FilterInput {
  readonly scale: number;
  /** Of code − zero point. */
  readonly moments: Moments;
  readonly isPadded: boolean;
}

export interface CalibratedFilter {
  readonly rows: readonly Int8Array[];
  readonly bias: Int32Array;
  readonly weightScales: number[];
  readonly output: Quantization;
}

/** How many deviations either side of the mean stay unclamped. */
const REACH = 2.3;

/** Fitted multipliers stay below 1/4, as in real models: tuned kernels may take no others. */
const SHORTEST_ROW = 4;

export function momentsOf(samples: readonly TensorData[], zeroPoint: number): Moments {
  let count = 0;
  let total = 0;
  let squares = 0;
  for (const sample of samples) {
    count += sample.length;
    for (const code of sample) {
      total += code - zeroPoint;
      squares += (code - zeroPoint) ** 2;
    }
  }
  const mean = total / count;
  return { mean, deviation: Math.sqrt(Math.max(squares / count - mean ** 2, 1)) };
}

/** A format that covers real values with these moments, as far as the zero point allows. */
export function fitFormat({ mean, deviation }: Moments, zeroPoint?: number): Quantization {
  const below = Math.max(REACH * deviation - mean, 0);
  const above = Math.max(REACH * deviation + mean, 0);
  const scale = Math.fround((below + above) / 255);
  return { scale, zeroPoint: zeroPoint ?? Math.round(below / scale) - 128 };
}

function filterOutput(dice: Dice, options: FilterOptions): Quantization & Range {
  const { activation = 'NONE' } = options;
  const zeroPoint = options.zeroPoint ?? dice.integer(-128, activation === 'NONE' ? 127 : 20);
  // For the bounded activations, a scale that puts the bound inside the type's range.
  const steps = dice.integer(60, 110);
  const scale = Math.fround((activation === 'RELU_N1_TO_1' ? 1 : 3) / steps);
  const [below, above] = {
    NONE: [255, 255],
    RELU: [0, 255],
    RELU6: [0, 2 * steps],
    RELU_N1_TO_1: [steps, steps],
  }[activation];
  const lowest = Math.max(zeroPoint - below, -128);
  return { scale, zeroPoint, lowest, highest: Math.min(zeroPoint + above, 127) };
}

function lengthOf(row: Int8Array): number {
  return Math.sqrt(row.reduce((total, weight) => total + weight * weight, 0));
}

/** The largest bias with which neither the sum nor its left shift can overflow. */
function biasLimit(row: Int8Array, multiplier: number): number {
  const gain = 2 ** Math.max(Math.floor(Math.log2(multiplier) + 1.001), 0);
  const reach = 255 * row.reduce((total, weight) => total + Math.abs(weight), 0);
  return Math.max(Math.floor((INT32_MAX - 256) / gain) - reach, 0);
}

export function calibrateFilter(
  dice: Dice,
  input: FilterInput,
  size: { readonly channels: number; readonly depth: number },
  options: FilterOptions,
): CalibratedFilter {
  const draw = WEIGHT_DRAWS[options.weights ?? 'uniform'];
  const deaths = indices(size.channels).map(() =>
    dice.chance(options.deadChannels ?? 0) ? dice.pick(['zeros', 'clamped', 'faint']) : undefined,
  );
  const levels = options.packing && drawLevels(dice, options.packing, size.channels);
  const rows = deaths.map((death, channel) =>
    new Int8Array(size.depth).map(() => {
      if (death === 'zeros') return 0;
      return levels ? dice.pick(levels[channel]) : draw(dice, size.depth);
    }),
  );
  const output = filterOutput(dice, options);
  const { mean, deviation } = input.moments;
  // A bias cancels the input's mean, but not where padding takes the place of the input.
  const inputSpread = Math.hypot(deviation, options.noBias ? mean : input.isPadded ? mean / 2 : 0);
  const outputSpread = Math.max(output.highest - output.lowest, 1) / (2 * REACH);

  const chooseMultiplier = (length: number): number => {
    const real = options.shifts
      ? dice.real(0.51, 0.99) * 2 ** dice.integer(...options.shifts)
      : (dice.real(0.6, 1.2) * outputSpread) / (inputSpread * Math.max(length, SHORTEST_ROW));
    return options.ties ? 2 ** Math.floor(Math.log2(real)) : real;
  };
  const shared = chooseMultiplier(sum(rows.map(lengthOf)) / rows.length);
  const multipliers = rows.map((row, channel) => {
    if (options.perTensor) return shared;
    return deaths[channel] === 'faint' ? 2 ** -40 : chooseMultiplier(lengthOf(row));
  });

  const bias = Int32Array.from(rows, (row, channel) => {
    const multiplier = multipliers[channel];
    const limit = biasLimit(row, multiplier);
    if (deaths[channel] === 'clamped') return dice.pick([-limit, limit]);
    const middle = (output.lowest + output.highest) / 2 - output.zeroPoint;
    const reachable = Math.max(limit * multiplier - 1, 0);
    const code = clamp(middle + dice.real(-0.7, 0.7) * outputSpread, -reachable, reachable);
    const wanted = options.shifts ? Math.round(code) + dice.pick([-0.5, 0.5]) : code;
    return clamp(Math.round(wanted / multiplier - mean * sum(row)), -limit, limit);
  });

  // Ties need the ratio of the two scales to be a power of two as well.
  const nearestRatio = 2 ** Math.round(Math.log2(output.scale / input.scale));
  const scale = options.ties ? input.scale * nearestRatio : output.scale;
  const weightScales = multipliers
    .slice(0, options.perTensor ? 1 : undefined)
    .map((multiplier) => Math.fround((multiplier * scale) / input.scale));
  return { rows, bias, weightScales, output: { scale, zeroPoint: output.zeroPoint } };
}
