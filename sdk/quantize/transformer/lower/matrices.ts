import { reachOfMatrix, weightsOfRow } from '../../../../codegen/ir/code-matrix.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { LARGEST_BIAS, LARGEST_SUM } from '../../../../codegen/ir/token-rules.js';
import { clamp, INT32_MAX, largest } from '../../../../codegen/numbers.js';
import { resultOf } from '../../../transformer/forward.js';
import { type EmbedStep, type ProjectStep, readersOf } from '../../../transformer/network.js';
import { peakOf } from '../../weights/grids.js';
import type { ChannelGrid, RoundedProjection, TextPlan } from '../plan.js';
import { gridWithin, type Lowering, narrowingOf, powerAtLeast, toInt32 } from './lowering.js';

/** The step of a token as large as any in calibration. That leaves room for one eight times as large. */
const USUAL_TOKEN_STEP = 2 ** 11;

export function lowerEmbed(lowering: Lowering, step: EmbedStep, tokens?: Tensor): void {
  const { matrix, scales } = resultOf(lowering.plan.tables, step);
  const scale = powerAtLeast((peakOf(step.table) || 1) / 2 ** 13);
  const multipliers = Int32Array.from(scales, (own) => toInt32((own / scale) * 2 ** 17));
  const inputs = [lowering.cursorOf(step), ...(step.by === 'token' && tokens ? [tokens] : [])];
  lowering.finish(
    step,
    { op: 'embed', inputs, matrix, multipliers },
    new Float64Array(step.width).fill(scale),
  );
}

/** Projections of one input get the same, which lets the compiler merge them. */
function boostFor({ network, projections }: TextPlan, step: ProjectStep): number {
  const siblings = readersOf(network, step.inputs[0]).flatMap((it) => projections.get(it) ?? []);
  const reach = 128 * largest([1, ...siblings.map(({ matrix }) => reachOfMatrix(matrix).rowSum)]);
  return clamp(Math.floor(Math.log2(LARGEST_SUM / reach)), 0, 30);
}

/** The same layer, for the codes of a grid whose centres have moved. */
function recentred(projection: RoundedProjection, grid: ChannelGrid): RoundedProjection {
  const { matrix, scales } = projection;
  const moves = grid.centres.map((it, at) => (it - projection.grid.centres[at]) / grid.steps[at]);
  if (!moves.some(Boolean)) return projection;
  const bias = projection.bias.map((value, row) => {
    const weights = weightsOfRow(matrix, row);
    let total = 0;
    for (let at = 0; at < moves.length; at++) total += weights[at] * moves[at];
    return value + total * scales[row];
  });
  return { ...projection, grid, bias };
}

export function lowerProject(lowering: Lowering, step: ProjectStep): void {
  const [[x], planned] = [lowering.inputsOf(step), resultOf(lowering.plan.projections, step)];
  const { matrix, scales: rowScales, grid, bias } = recentred(planned, gridWithin(x, planned.grid));
  const perToken = grid.perToken ?? false;
  const steepest = largest(x.scales.map((scale, at) => scale / grid.steps[at]));
  const unit = perToken ? Math.min(USUAL_TOKEN_STEP, INT32_MAX / 2 ** 17 / steepest) : 1;
  const boost = boostFor(lowering.plan, step);
  // What each multiplier would be for an output scale of 1.
  const gains = rowScales.map((it) => it * 2 ** (31 - boost) * (perToken ? 2 ** 15 / unit : 1));
  const least = gains.map((gain, at) =>
    Math.max(gain / INT32_MAX, Math.abs(bias[at]) / LARGEST_BIAS),
  );
  const scales = lowering.scalesFor(step, least);
  const node = {
    ...{ inputs: lowering.operandsOf(step), narrowing: narrowingOf(x, grid, unit) },
    ...{ perToken, matrix, boost },
    multipliers: Int32Array.from(gains, (gain, at) => toInt32(gain / scales[at])),
    bias: Int32Array.from(bias, (value, at) => Math.round(value / scales[at])),
  };
  lowering.finish(step, { ...node, op: 'project' }, scales);
}
