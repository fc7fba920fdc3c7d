import type { PoolNode } from '../../../../../codegen/ir/graph.js';
import {
  channelCount,
  sameFormat,
  type Tensor,
  TYPE_RANGES,
} from '../../../../../codegen/ir/tensor.js';
import { isPadded, type Window, type WindowAxis } from '../../../../../codegen/ir/window.js';
import { indices } from '../../../../../codegen/numbers.js';
import { inconsistent, pad } from '../../../build/movement.js';
import type { NodeBuilder } from '../../../build/node-builder.js';
import { checkLimit } from '../../../limits.js';
import { unsupported } from '../../errors.js';
import { asImage, fromImage } from '../../placed.js';
import { readWindow, roundedUp, slidShape } from '../../windows.js';
import type { Layer } from '../layer.js';
import { finishSums } from '../sums.js';
import { type Activation, convert, inFineSteps, reals } from '../values.js';
import { convolutionSums } from './conv.js';

export function refuseChannelsLast({ attributes }: Layer): void {
  if (attributes.int('channels_last', 0)) {
    throw unsupported("it has channels last, as only ONNX Runtime's own optimiser writes it");
  }
}

/** The window as the file pads it, and with what `ceil_mode` adds. */
function poolWindows(layer: Layer, { layout }: Activation): { stated: Window; window: Window } {
  const { attributes } = layer;
  refuseChannelsLast(layer);
  const stated = readWindow(attributes, attributes.ints('kernel_shape') ?? [], layout.shape);
  for (const { size, dilation, padBefore, padAfter } of [stated.y, stated.x]) {
    if (dilation > 1) throw unsupported('its window is dilated');
    if (Math.max(padBefore, padAfter) >= size)
      throw inconsistent('a window lies wholly on padding');
  }
  const sizes = [1, ...layout.shape.slice(2)].slice(-2);
  return { stated, window: attributes.int('ceil_mode', 0) ? roundedUp(stated, sizes) : stated };
}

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

/** Writes the stated padding into the image, so that it counts, and leaves the rest in the window. */
function averageWithPadding(
  nodes: NodeBuilder,
  image: Tensor,
  stated: Window,
  window: Window,
): Tensor {
  const { y, x } = stated;
  const before = [0, y.padBefore, x.padBefore, 0];
  const padded = pad(
    nodes,
    image,
    before,
    [0, y.padAfter, x.padAfter, 0],
    image.quantization.zeroPoint,
  );
  const rest = (axis: WindowAxis, written: WindowAxis): WindowAxis => ({
    ...axis,
    padBefore: 0,
    padAfter: axis.padAfter - written.padAfter,
  });
  return addPool(nodes, 'average_pool', padded, { y: rest(window.y, y), x: rest(window.x, x) });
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
