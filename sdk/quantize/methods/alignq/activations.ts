import { indices, sum } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import type { FloatEngine } from '../../../float/engine.js';
import type { Staircase } from '../../../float/graph.js';
import { stepsPassed } from '../../../float/unary.js';
import { type ActivationFormat, formatOfCodes } from '../../formats.js';
import type { ActivationQuantizer, Pass, Workshop } from '../../training/recipe.js';
import { type Admm, admmStep, codesFor, thresholdsFor } from './formulas.js';

/** The authors' values. */
const MU = 0.2;
const RHO = 0.3;

export interface AlignedSite {
  readonly name: string;
  readonly bits: number;
  readonly isRectified: boolean;
  /** What reaches it in the float model. */
  readonly values: Float32Array;
}

/** XᵀX − Q(X)ᵀQ(X), for samples of `features` values each. */
export function correlationChange(
  engine: FloatEngine,
  exact: Float32Array,
  rounded: Float32Array,
  features: number,
): Float32Array {
  const [first, second] = [exact, rounded].map((it) => engine.multiplyTransposed(it, it, features));
  return first.map((value, index) => value - second[index]);
}

/**
 * The CDF, rounding and any ReLU, which together are a staircase. The paper's network learns its
 * batch norms around a CDF of spread 1 and height 1. A finished network has other sizes, so the
 * spread and height are those that change its values least.
 */
export class AlignedActivation implements ActivationQuantizer {
  private readonly engine: FloatEngine;
  private readonly codes: ReturnType<typeof codesFor>;
  private readonly thresholds: readonly number[];
  private readonly scale: number;
  /** Undefined for even steps, without the CDF. */
  private readonly spread?: number;
  private readonly admm?: Admm;

  constructor(
    { job, state, batchSize }: Workshop,
    { name, bits, isRectified, values }: AlignedSite,
  ) {
    const { alignment = true, correlation = true } = job.settings;
    this.engine = job.engine;
    this.codes = codesFor(bits, isRectified);
    const { lowest, half } = this.codes;
    const curved = thresholdsFor(bits, isRectified);
    const shape = alignment ? curved : curved.map((_, step) => (2 * (lowest + step + 0.5)) / half);
    const wanted = values.map((value) => (isRectified ? Math.max(value, 0) : value));
    const size = Math.sqrt(sum(wanted.map((it) => it * it)) / wanted.length) || 1;
    const trials = indices(16).map((step) => {
      const spread = size * 2 ** (step / 4 - 1);
      const codes = values.map((value) => lowest + stepsPassed(shape, value / spread));
      const fitted =
        sum(codes.map((it, index) => it * wanted[index])) / sum(codes.map((it) => it * it));
      const scale = Math.fround((alignment && fitted) || (2 * spread) / half);
      return {
        spread,
        scale,
        error: sum(codes.map((it, index) => (it * scale - wanted[index]) ** 2)),
      };
    });
    const { spread, scale } = trials.reduce((best, trial) =>
      trial.error < best.error ? trial : best,
    );
    this.scale = scale;
    this.spread = alignment ? spread : undefined;
    this.thresholds = shape.map((threshold) => threshold * spread);
    if (!correlation) return;
    this.admm = {
      standIn: state.zeros(`${name}.standIn`, batchSize ** 2),
      multipliers: state.zeros(`${name}.multipliers`, batchSize ** 2),
    };
  }

  format(): ActivationFormat {
    return formatOfCodes(this.scale, this.codes);
  }

  staircase(): Staircase {
    const levels = indices(this.thresholds.length + 1).map(
      (step) => (this.codes.lowest + step) * this.scale,
    );
    return { thresholds: this.thresholds, levels };
  }

  apply(pass: Pass, x: Value): Value {
    const { tape } = pass;
    const { spread, admm } = this;
    const curved = spread === undefined ? x : tape.align(x, spread, this.scale * this.codes.half);
    const kept = admm && pass.mode === 'learn' ? this.keepCorrelations(pass, curved, admm) : curved;
    return tape.round(kept, this.format());
  }

  private keepCorrelations({ tape, count }: Pass, x: Value, admm: Admm): Value {
    const { half } = this.codes;
    const features = x.values.length / count;
    const grid = { scale: this.scale, zeroPoint: 0, lowest: -half, highest: half };
    const { values: rounded } = tape.round(tape.constant(x.values), grid);
    // In the paper's units, and per feature, so that one ρ suits every layer.
    const unit = 1 / (features * (this.scale * half) ** 2);
    const change = correlationChange(this.engine, x.values, rounded, features).map(
      (it) => it * unit,
    );
    const matrix = admmStep(change, admm, MU, RHO).map((it) => 2 * unit * it);
    return tape.addCorrelationGradient(x, () => rounded, matrix);
  }
}
