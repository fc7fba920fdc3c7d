import type { PoolNode } from '../../../../../codegen/ir/graph.js';
import {
  channelCount,
  sameFormat,
  type Tensor,
  TYPE_RANGES,
} from '../../../../../codegen/ir/tensor.js';
import { isPadded, type Window } from '../../../../../codegen/ir/window.js';
import { indices } from '../../../../../codegen/numbers.js';
import type { NodeBuilder } from '../../../build/node-builder.js';
import { checkLimit } from '../../../limits.js';
import { poolWindows, withCountedPadding } from '../../operators/pool.js';
import { asImage, fromImage } from '../../placed.js';
import { reals } from '../../values.js';
import { slidShape } from '../../windows.js';
import type { Layer } from '../layer.js';
import { finishSums } from '../sums.js';
import { convert, inFineSteps } from '../values.js';
import { convolutionSums } from './conv.js';

function addPool(nodes: NodeBuilder, op: PoolNode['op'], image: Tensor, window: Window): Tensor {
  const output = nodes.temporary(image, slidShape(image.shape, window, channelCount(image)));
  return nodes.add({ op, inputs: [image], output, window, range: TYPE_RANGES[image.type] });
}

function importMaxPool(layer: Layer): void {
  const value = layer.settled(0);
  const { window } = poolWindows(layer, value);
  const pooled = addPool(layer.nodes, 'max_pool', asImage(layer.nodes, value), window);
  layer.finish({ ...value, ...fromImage(pooled, value.layout.shape.length) });
}

function averageWithPadding(
  nodes: NodeBuilder,
  image: Tensor,
  stated: Window,
  window: Window,
): Tensor {
  const { padded, rest } = withCountedPadding(nodes, image, stated, window);
  return addPool(nodes, 'average_pool', padded, rest);
}

function importAveragePool(layer: Layer): void {
  const { nodes, attributes } = layer;
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { stated, window } = poolWindows(layer, value);
  const format = layer.outputFormat(() => value.tensor);
  const hasPadding = isPadded(stated.y) || isPadded(stated.x);
  const countsPadding = attributes.int('count_include_pad', 0) !== 0;
  const overhangs = window.y.padAfter > stated.y.padAfter || window.x.padAfter > stated.x.padAfter;
  // ONNX Runtime's own operator also counts what hangs over the end.
  const countsOverhang = countsPadding && layer.operator.partOf !== undefined;
  const hasOneDivisor = (countsPadding || !hasPadding) && (countsOverhang || !overhangs);
  const keepsFormat = sameFormat(value.tensor, format);

  if (hasOneDivisor && (hasPadding || overhangs || !keepsFormat)) {
    const taps = window.y.size * window.x.size;
    checkLimit('filters and resized lines', shape[1]);
    layer.scope.spend(taps * shape[1]);
    const weights = new Int8Array(taps).fill(1);
    const step = value.tensor.quantization.scale / taps;
    const channels = indices(shape[1]).map(() => ({ weights, step, bias: 0 }));
    const sums = convolutionSums(nodes, value, { window, groups: shape[1] }, channels);
    layer.finish(finishSums(sums, format));
    return;
  }
  const image = asImage(nodes, keepsFormat ? value : inFineSteps(nodes, value));
  const pooled =
    countsPadding && hasPadding
      ? averageWithPadding(nodes, image, stated, window)
      : addPool(nodes, 'average_pool', image, window);
  layer.finish(convert(nodes, reals(fromImage(pooled, shape.length)), format));
}

export const POOL_IMPORTERS = { AveragePool: importAveragePool, MaxPool: importMaxPool };
