import { meanCount } from '../../../../codegen/ir/accumulator.js';
import type { CumulativeSumNode, ExtremeNode } from '../../../../codegen/ir/graph.js';
import type { Rescale } from '../../../../codegen/ir/rescale.js';
import { type Tensor, TYPE_RANGES } from '../../../../codegen/ir/tensor.js';
import { product, sum } from '../../../../codegen/numbers.js';
import { quantizeMultiplier } from '../../../quantize/multiplier.js';
import { concat, inconsistent, reshape, resolveAxis, sliceAxis } from '../../build/movement.js';
import type { Layer } from '../layer.js';

function axesOf(layer: Layer, input: Tensor): number[] {
  const listed = layer.numbers(1).map((axis) => resolveAxis(axis, input.shape.length));
  return [...new Set(listed)].sort((first, second) => first - second);
}

/** Merges 1 / count into the mantissa. The division truncates, as TFLite's does. */
function divideRescale({ multiplier, shift }: Rescale, count: number): Rescale {
  const extraBits = Math.min(31 - Math.clz32(count), 31 + shift);
  const widened = BigInt(multiplier) << BigInt(extraBits);
  return { multiplier: Number(widened / BigInt(count)), shift: shift - extraBits };
}

/** Shape arithmetic has sums and products of a list of sizes. */
function importOfSizes(layer: Layer, combine: (sizes: readonly number[]) => number): void {
  if (layer.input(0, ['int32']).shape.length > 1)
    throw inconsistent('it takes only a list of integers');
  layer.finish(layer.nodes.integers([combine(layer.numbers(0))], []));
}

function importSum(layer: Layer, isMean: boolean): void {
  if (!isMean && layer.fileInput(0).type === 'int32') {
    importOfSizes(layer, sum);
    return;
  }
  const input = layer.input(0, ['int8', 'int16']);
  const output = layer.output([input.type]);
  const axes = axesOf(layer, input);
  const ratio = quantizeMultiplier(input.quantization.scale / output.quantization.scale);
  const rescale = isMean ? divideRescale(ratio, meanCount({ inputs: [input], axes })) : ratio;
  const requantize = {
    rescales: [rescale],
    zeroPoint: output.quantization.zeroPoint,
    ...TYPE_RANGES[output.type],
  };
  layer.emit({ op: 'mean', inputs: [input], output, axes, requantize });
}

function extreme(kind: ExtremeNode['kind']): (layer: Layer) => void {
  return (layer) => {
    const input = layer.input(
      0,
      layer.fileInput(0).type === 'bool' ? ['uint8'] : ['int8', 'int16', 'int32'],
    );
    const output = layer.output([kind.startsWith('arg') ? 'int32' : input.type]);
    layer.emit({ op: 'extreme', kind, inputs: [input], output, axes: axesOf(layer, input) });
  };
}

/** TFLite starts these sums from minus the input's zero point, and so does this. */
function runningSums(
  layer: Layer,
  input: Tensor,
  options: Pick<CumulativeSumNode, 'axis' | 'exclusive' | 'reverse'>,
): Tensor {
  const output = layer.nodes.temporary(layer.output(), input.shape);
  const rescale = quantizeMultiplier(
    input.quantization.scale / (2 ** 19 * output.quantization.scale),
  );
  if (rescale.shift > 0) throw inconsistent("its output scale is too small beside its input's");
  const requantize = {
    rescales: [rescale],
    zeroPoint: output.quantization.zeroPoint,
    ...TYPE_RANGES.int8,
  };
  return layer.nodes.add({
    op: 'cumulative_sum',
    inputs: [input],
    output,
    ...options,
    start: 0 - input.quantization.zeroPoint,
    requantize,
  });
}

function importCumulativeSum(layer: Layer): void {
  const input = layer.input(0);
  const options = layer.optionalOptions('CumsumOptions');
  const axis = resolveAxis(layer.numbers(1)[0], input.shape.length);
  layer.finish(
    runningSums(layer, input, {
      axis,
      exclusive: Boolean(options?.byte('exclusive')),
      reverse: Boolean(options?.byte('reverse')),
    }),
  );
}

function importAddAll(layer: Layer): void {
  const count = Math.max(layer.operator.inputs.length, 1);
  const rows = Array.from({ length: count }, (_, position) =>
    reshape(layer.nodes, layer.input(position), [1, -1]),
  );
  const sums = runningSums(layer, concat(layer.nodes, rows, 0), {
    axis: 0,
    exclusive: false,
    reverse: false,
  });
  layer.finish(
    reshape(
      layer.nodes,
      sliceAxis(layer.nodes, sums, 0, { first: count - 1, count: 1 }),
      layer.input(0).shape,
    ),
  );
}

export const REDUCTION_IMPORTERS = {
  ADD_N: importAddAll,
  ARG_MAX: extreme('arg_max'),
  ARG_MIN: extreme('arg_min'),
  CUMSUM: importCumulativeSum,
  L2_NORMALIZATION: (layer: Layer) =>
    layer.emit({ op: 'l2_normalize', inputs: [layer.input(0)], output: layer.output() }),
  MEAN: (layer: Layer) => importSum(layer, true),
  REDUCE_ALL: extreme('min'),
  REDUCE_ANY: extreme('max'),
  REDUCE_MAX: extreme('max'),
  REDUCE_MIN: extreme('min'),
  REDUCE_PROD: (layer: Layer) => importOfSizes(layer, product),
  SUM: (layer: Layer) => importSum(layer, false),
};
