// A layer that trains with batch norm and the clips already folded into its weights.
import { clamp } from '../../../../codegen/numbers.js';
import type { Value } from '../../../autograd/tape.js';
import type { FloatEngine } from '../../../float/engine.js';
import { type FloatFilterNode, UNBOUNDED } from '../../../float/graph.js';
import { fixedGrid } from '../../fixed-point.js';
import type { ActivationFormat } from '../../formats.js';
import { type LayerParts, splitRows } from '../../training/layers.js';
import { scaledRows } from '../../training/normalisation.js';
import type { FinishedLayer, Pass, TrainedLayer } from '../../training/recipe.js';
import { addInto } from '../../training/state.js';
import { FRACTION_RULES, type FractionRule } from './formats.js';

const MOMENTUM = 0.1;

/** `unitOf` gives the output's η over the input's. While `isTracking`, the moments follow the batches. */
export function foldedLayer(
  engine: FloatEngine,
  { normalisation, followsBatch }: LayerParts,
  fractionOf: FractionRule,
  unitOf: () => number,
  isTracking: () => boolean,
): TrainedLayer {
  const { weights, depth, moments } = normalisation;

  function gridOf(effective: Float32Array): ActivationFormat {
    const [squares] = engine.channelSums(effective, 1).squares;
    const deviation = Math.sqrt(squares / effective.length) / unitOf();
    const gridAt = (fraction: number): ActivationFormat =>
      fixedGrid({ bits: 8, fraction }, unitOf());
    const errorAt = (fraction: number): number => {
      const rounded = effective.slice();
      engine.snap(rounded, gridAt(fraction));
      return engine.squaredDistance(rounded, effective);
    };
    let fraction = fractionOf(deviation, true);
    // The rule is for Gaussian weights. A heavy tail needs more range.
    while (fractionOf === FRACTION_RULES.free && errorAt(fraction - 1) < errorAt(fraction))
      fraction--;
    return gridAt(fraction);
  }

  /** The first pass, with the float weights and no gradient. */
  function updateMoments({ tape, count, share }: Pass, node: FloatFilterNode, x: Value): void {
    const filter = { weights: tape.constant(weights.values) };
    const { values } = tape.node(
      { ...node, range: UNBOUNDED },
      [tape.constant(x.values)],
      count,
      filter,
    );
    const { sums, squares } = engine.channelSums(values, node.bias.length);
    const each = values.length / sums.length;
    const mean = Float32Array.from(sums, (total) => total / each);
    const variance = mean.map((it, channel) => Math.max(squares[channel] / each - it * it, 0));
    normalisation.absorb({ mean, variance }, share ?? MOMENTUM);
  }

  function learnFromWeights(factors: Float32Array, gradient: Float32Array): void {
    addInto(weights.gradient, scaledRows(gradient, factors));
    const gains = normalisation.deviations().map((deviation, row) => {
      let total = 0;
      for (let index = row * depth; index < (row + 1) * depth; index++)
        total += gradient[index] * weights.values[index];
      return total / deviation;
    });
    normalisation.addGradient('gain', gains);
  }

  function learnFromBias(gradient: Float32Array): void {
    normalisation.addGradient('shift', gradient);
    const gains = normalisation
      .deviations()
      .map((it, row) => (-gradient[row] * moments.mean[row]) / it);
    normalisation.addGradient('gain', gains);
  }

  return {
    weightCount: weights.values.length,

    forward(pass: Pass, node: FloatFilterNode, x: Value): Value {
      const { tape, mode } = pass;
      if (followsBatch && mode !== 'judge' && isTracking()) updateMoments(pass, node, x);
      const { factors, bias } = normalisation.folded();
      const effective = scaledRows(weights.values, factors);
      const tracked = (values: Float32Array, learn: (gradient: Float32Array) => void): Value =>
        mode === 'learn' ? tape.leaf(values, learn) : tape.constant(values);
      const folded = tracked(effective, (gradient) => learnFromWeights(factors, gradient));
      const filter = {
        weights: tape.round(folded, gridOf(effective)),
        bias: tracked(bias, learnFromBias),
      };
      return tape.node(node, [x], pass.count, filter);
    },

    finish(): FinishedLayer {
      const { factors, bias } = normalisation.folded();
      const effective = scaledRows(weights.values, factors);
      const { scale, lowest, highest } = gridOf(effective);
      const codes = Int16Array.from(effective, (it) =>
        clamp(Math.round(it / scale), lowest, highest),
      );
      const rows = splitRows(codes, depth);
      const integers = { bits: 8, rows, scales: rows.map(() => scale) };
      return { weights: Float32Array.from(codes, (code) => code * scale), bias, integers };
    },
  };
}
