import type { Blend, ResizeBilinearNode } from '../../../../codegen/ir/graph.js';
import { BLEND_ONE } from '../../../../codegen/ir/nodes/images.js';
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, roundAwayFromZero } from '../../../../codegen/numbers.js';
import { inconsistent, resample } from '../../build/movement.js';
import { checkLimit } from '../../limits.js';
import type { BaseLayer } from '../base-layer.js';
import type { Layer } from '../layer.js';

const f32 = Math.fround;

interface Resizing {
  readonly inputLength: number;
  readonly outputLength: number;
  readonly alignsCorners: boolean;
  readonly usesCentres: boolean;
}

function resizings(
  layer: BaseLayer,
  input: Tensor,
  name: 'ResizeBilinearOptions' | 'ResizeNearestNeighborOptions',
): Resizing[] {
  const sizes = layer.numbers(1);
  if (input.shape.length !== 4 || sizes.length !== 2 || sizes.some((size) => size < 1)) {
    throw inconsistent('it needs an image, and a height and width of at least 1');
  }
  const options = layer.optionalOptions(name);
  return sizes.map((outputLength, axis) => {
    checkLimit('positions along one side of a window', outputLength);
    const alignsCorners = Boolean(options?.byte('align_corners'));
    return {
      inputLength: input.shape[axis + 1],
      outputLength,
      alignsCorners,
      usesCentres: Boolean(options?.byte('half_pixel_centers')),
    };
  });
}

/** The input and output distances that correspond. */
function spans({ inputLength, outputLength, alignsCorners }: Resizing): [number, number] {
  return alignsCorners && outputLength > 1
    ? [inputLength - 1, outputLength - 1]
    : [inputLength, outputLength];
}

function floatPosition(resizing: Resizing, position: number): number {
  const [input, output] = spans(resizing);
  return f32((position + (resizing.usesCentres ? 0.5 : 0)) * f32(input / output));
}

export function importResizeNearest(layer: BaseLayer): void {
  const input = layer.moved(0);
  const resizeAxis = (tensor: Tensor, resizing: Resizing, axis: number): Tensor =>
    resample(layer.nodes, tensor, axis + 1, resizing.outputLength, (position) => {
      const round = resizing.alignsCorners ? roundAwayFromZero : Math.floor;
      return Math.min(round(floatPosition(resizing, position)), resizing.inputLength - 1);
    });
  layer.finish(
    resizings(layer, input, 'ResizeNearestNeighborOptions').reduceRight(resizeAxis, input),
  );
}

/** LiteRT finds a uint8 or float model's positions in float32. The others' step is rounded first. */
function blends(resizing: Resizing, isInFloat: boolean): Blend[] {
  const [input, output] = spans(resizing);
  const step = Math.floor((BLEND_ONE * input + Math.floor(output / 2)) / output);
  const fixedPosition = (position: number): number =>
    position * step + (resizing.usesCentres ? step >> 1 : 0);
  return indices(resizing.outputLength).map((position) => {
    const centre = isInFloat
      ? Math.round(floatPosition(resizing, position) * BLEND_ONE)
      : fixedPosition(position);
    const place = clamp(
      centre - (resizing.usesCentres ? BLEND_ONE / 2 : 0),
      0,
      (resizing.inputLength - 1) * BLEND_ONE,
    );
    return {
      low: Math.floor(place / BLEND_ONE),
      high: Math.ceil(place / BLEND_ONE),
      weight: place % BLEND_ONE,
    };
  });
}

export function bilinearNode(layer: BaseLayer, input: Tensor): Omit<ResizeBilinearNode, 'layer'> {
  const [rows, columns] = resizings(layer, input, 'ResizeBilinearOptions').map((resizing) =>
    blends(resizing, input.type === 'uint8' || input.type === 'float32'),
  );
  const output = layer.nodes.temporary(
    input,
    input.shape.toSpliced(1, 2, rows.length, columns.length),
  );
  return { op: 'resize_bilinear', inputs: [input], output, rows, columns };
}

export function importResizeBilinear(layer: Layer): void {
  layer.emit(bilinearNode(layer, layer.input(0, ['int8', 'uint8', 'int16'])));
}
