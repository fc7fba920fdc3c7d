import { TABLE_ONE, TABLE_POINTS } from '../../../../codegen/ir/nodes/tokens.js';
import { LARGEST_BIAS } from '../../../../codegen/ir/token-rules.js';
import { clamp, INT32_MAX } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import type {
  ActivateStep,
  Activation,
  CoarsenStep,
  NormStep,
  RotateStep,
  Step,
} from '../../../transformer/network.js';
import { approximateGelu, gelu, realLogistic } from '../../real-functions.js';
import {
  gridWithin,
  type Lowering,
  type NewNode,
  narrowingOf,
  shiftsBetween,
  toInt32,
} from './lowering.js';

interface Curve {
  readonly kind: 'gate' | 'curve';
  /** Beyond this either way, it is as good as flat. */
  readonly reach: number;
  at(x: number): number;
}

const gateOf =
  (apply: (x: number) => number) =>
  (x: number): number =>
    x === 0 ? 0.5 : apply(x) / x;

const CURVES: Readonly<Record<Exclude<Activation, 'relu'>, Curve>> = {
  gelu: { kind: 'gate', reach: 6, at: gateOf(gelu) },
  approximate_gelu: { kind: 'gate', reach: 6, at: gateOf(approximateGelu) },
  silu: { kind: 'gate', reach: 12, at: realLogistic },
  tanh: { kind: 'curve', reach: 6, at: Math.tanh },
};

/** `at` takes a share of the way, from 0 to 1. */
function tableOf(at: (share: number) => number): Int16Array {
  return Int16Array.from({ length: TABLE_POINTS }, (_, point) =>
    Math.round(TABLE_ONE * at(point / (TABLE_POINTS - 1))),
  );
}

/** The gains and biases are for an output scale of 1. Gives scales at which they fit, and their codes there. */
function outputStage(
  lowering: Lowering,
  step: Step,
  gains: Float64Array,
  bias: ArrayLike<number>,
): { scales: Float64Array; gains: Int32Array; bias: Int32Array } {
  const least = gains.map((gain, at) =>
    Math.max(Math.abs(gain) / INT32_MAX, Math.abs(bias[at]) / LARGEST_BIAS),
  );
  const scales = lowering.scalesFor(step, least);
  const coded = (values: ArrayLike<number>): Int32Array =>
    Int32Array.from(values, (it, at) => toInt32(it / scales[at]));
  return { scales, gains: coded(gains), bias: coded(bias) };
}

export function lowerNorm(lowering: Lowering, step: NormStep): void {
  const [[x], { kind, width }] = [lowering.inputsOf(step), step];
  const base = x.scales.reduce((least, scale) => Math.min(least, scale));
  const unit = kind === 'centre' ? base * 2 ** 25 : 8 * Math.sqrt(width);
  const gains = Float64Array.from(step.gain, (gain) => gain * unit);
  const { scales, ...stage } = outputStage(lowering, step, gains, step.shift);
  const shifts = shiftsBetween(new Float64Array(width).fill(base), x.scales);
  const epsilon = clamp(Math.round((step.epsilon * width) / base ** 2), 1, Number.MAX_SAFE_INTEGER);
  lowering.finish(
    step,
    { op: 'norm', inputs: lowering.operandsOf(step), kind, shifts, epsilon, ...stage },
    scales,
  );
}

export function lowerCoarsen(lowering: Lowering, step: CoarsenStep): void {
  const [x] = lowering.inputsOf(step);
  const grid = gridWithin(x, resultOf(lowering.plan.coarsenings, step));
  const gains = Float64Array.from(step.gain, (gain, at) => gain * grid.steps[at] * 2 ** 9);
  const bias = step.shift.map((shift, at) => shift + step.gain[at] * grid.centres[at]);
  const { scales, ...stage } = outputStage(lowering, step, gains, bias);
  lowering.finish(
    step,
    { op: 'coarsen', inputs: lowering.operandsOf(step), narrowing: narrowingOf(x, grid), ...stage },
    scales,
  );
}

export function lowerSum(lowering: Lowering, step: Step): void {
  const [x, y] = lowering.inputsOf(step);
  const least = x.scales.map((scale, at) => Math.max(scale, y.scales[at]));
  const scales = lowering.scalesFor(step, least);
  const shifts = [shiftsBetween(x.scales, scales), shiftsBetween(y.scales, scales)] as const;
  lowering.finish(step, { op: 'sum', inputs: lowering.operandsOf(step), shifts }, scales);
}

export function lowerRotate(lowering: Lowering, step: RotateStep): void {
  const frequencies = Int32Array.from(step.frequencies, (it) =>
    Math.round((it / Math.PI) * 2 ** 31),
  );
  const sines = tableOf((share) => Math.sin(2 * Math.PI * share));
  const node: NewNode = { op: 'rotate', inputs: lowering.operandsOf(step), frequencies, sines };
  lowering.finish(step, node, lowering.inputsOf(step)[0].scales);
}

export function lowerActivate(lowering: Lowering, step: ActivateStep): void {
  const [x, partner] = lowering.inputsOf(step);
  const own = step.kind === 'relu' ? undefined : CURVES[step.kind];
  const curve = own && {
    gain: toInt32((x.scales[0] / own.reach) * 2 ** 35),
    table: tableOf((share) => own.at((2 * share - 1) * own.reach)),
  };
  const node: NewNode = {
    op: 'activate',
    inputs: lowering.operandsOf(step),
    kind: own?.kind ?? 'relu',
    curve,
  };
  const activated = own?.kind === 'curve' ? x.scales.map(() => 1 / TABLE_ONE) : x.scales;
  if (!partner) {
    lowering.finish(step, node, activated);
    return;
  }
  const products = activated.map((scale, at) => scale * partner.scales[at]);
  const shifts = shiftsBetween(products, lowering.scalesFor(step, products));
  lowering.finish(
    step,
    { ...node, shifts },
    products.map((scale, at) => scale * 2 ** shifts[at]),
  );
}
