// A dense layer makes features, and a depthwise one filters their history.
import { type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { UNIT_AXIS } from '../../../../codegen/ir/window.js';
import { indices } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { type AnyFilter, addFilter, type WeightRow } from '../../build/filters.js';
import { concat, inconsistent, sliceAxis } from '../../build/movement.js';
import type { Layer } from '../layer.js';
import type { FileTensor } from '../read.js';
import { checkScale } from '../tensors.js';
import { biasValues, weightRows } from './filter.js';
import { stateFormat, withState } from './recurrent-state.js';

const MATRIX = { rank: 2, channels: 'first' } as const;

function filterOf(
  source: FileTensor,
  weights: WeightRow[],
  bias: number[],
  input: Tensor,
  output: Tensor,
): AnyFilter {
  const product = Math.fround(input.quantization.scale * checkScale(source, source.scales[0]));
  const rescale = quantizeMultiplier(Math.fround(product / output.quantization.scale));
  const requantize = {
    rescales: weights.map(() => rescale),
    zeroPoint: output.quantization.zeroPoint,
    ...TYPE_RANGES[output.type],
  };
  return { weights, bias, requantize, hasWideSums: false };
}

/** TFLite Micro clamps a feature before it adds the zero point, which can then wrap. So does this. */
function addFeatures(layer: Layer, filter: AnyFilter, input: Tensor, output: Tensor): Tensor {
  const { nodes } = layer;
  const { zeroPoint } = output.quantization;
  if (zeroPoint === 0) return addFilter(nodes, { op: 'dense' }, filter, input, output);
  if (output.type !== 'int8') throw inconsistent('its int16 state has a zero point');
  const centred = nodes.temporary(
    { ...output, quantization: { ...output.quantization, zeroPoint: 0 } },
    output.shape,
  );
  addFilter(
    nodes,
    { op: 'dense' },
    { ...filter, requantize: { ...filter.requantize, zeroPoint: 0 } },
    input,
    centred,
  );
  return nodes.lookup(centred, output, (code) => ((code + zeroPoint) << 24) >> 24);
}

/** TFLite Micro ignores an integer SVDF's fused activation, and so does this. */
export function importSvdf(layer: Layer): void {
  const { nodes } = layer;
  const [input, output] = [layer.input(0), layer.output()];
  const featureRows = weightRows(layer.fileInput(1), MATRIX);
  const timeRows = weightRows(layer.fileInput(2), MATRIX);
  const rank = layer.options('SVDFOptions').int('rank');
  const units = featureRows.length / rank;
  if (
    !Number.isInteger(units) ||
    units < 1 ||
    timeRows.length !== featureRows.length ||
    input.shape.length !== 2
  ) {
    throw inconsistent('its rank, weights and input do not fit together');
  }
  const [batch] = input.shape;
  const taps = timeRows[0].length * rank;
  const format = stateFormat(layer, 4, ['int8', 'int16'], batch * taps * units);
  // The history is kept as [time][rank][unit], which makes each unit a channel.
  const history = withState(layer, format, [batch, taps - rank || 1, 1, units]);

  const byRank = indices(rank).flatMap((part) =>
    indices(units).map((unit) => featureRows[unit * rank + part]),
  );
  const newest = nodes.temporary(format, [batch, rank, 1, units]);
  const featureFilter = filterOf(
    layer.fileInput(1),
    byRank,
    biasValues(undefined, byRank.length),
    input,
    newest,
  );
  const features = addFeatures(layer, featureFilter, input, newest);
  const whole = taps > rank ? concat(nodes, [history.tensor, features], 1) : features;
  if (taps > rank) history.advance(sliceAxis(nodes, whole, 1, { first: rank, count: taps - rank }));

  const byUnit = indices(units).map((unit) =>
    Int16Array.from(
      { length: taps },
      (_, tap) => timeRows[unit * rank + (tap % rank)][Math.floor(tap / rank)],
    ),
  );
  const result = nodes.temporary(output, [batch, 1, 1, units]);
  const timeFilter = filterOf(
    layer.fileInput(2),
    byUnit,
    biasValues(layer.operator.inputs[3], units),
    whole,
    result,
  );
  layer.finish(
    addFilter(
      nodes,
      { op: 'depthwise', window: { y: { ...UNIT_AXIS, size: taps }, x: UNIT_AXIS } },
      timeFilter,
      whole,
      result,
    ),
  );
}
