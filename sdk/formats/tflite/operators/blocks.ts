// Operators that trade blocks of pixels for channels or for images of the batch.
import type { Tensor } from '../../../../codegen/ir/tensor.js';
import { depthToSpace, inconsistent, pad, regroup, reshape, slice } from '../../build/movement.js';
import type { BaseLayer } from '../base-layer.js';
import { paddingAmounts } from './pad.js';

function checkBlock(input: Tensor, sizes: readonly number[]): void {
  if (
    sizes.some((size) => size < 1) ||
    input.shape.length !== sizes.length + 2 ||
    sizes.length > 2
  ) {
    throw inconsistent('its block does not fit its input');
  }
}

function squareBlock(
  layer: BaseLayer,
  options: 'SpaceToDepthOptions' | 'DepthToSpaceOptions',
): [Tensor, number] {
  const [input, size] = [layer.moved(0), layer.options(options).int('block_size')];
  checkBlock(input, [size, size]);
  return [input, size];
}

function importSpaceToDepth(layer: BaseLayer): void {
  const [input, size] = squareBlock(layer, 'SpaceToDepthOptions');
  const [batch, height, width, channels] = input.shape;
  const split = [batch, height / size, size, width / size, size, channels];
  layer.finish(
    regroup(
      layer.nodes,
      input,
      split,
      [0, 1, 3, 2, 4, 5],
      [batch, height / size, width / size, -1],
    ),
  );
}

function importDepthToSpace(layer: BaseLayer): void {
  const [input, size] = squareBlock(layer, 'DepthToSpaceOptions');
  layer.finish(depthToSpace(layer.nodes, input, size, size));
}

/** An input with one spatial axis is taken as an image one pixel wide. */
function readBlocks(layer: BaseLayer): {
  image: Tensor;
  block: number[];
  before: number[];
  after: number[];
  finish: (image: Tensor) => void;
} {
  const input = layer.moved(0);
  const sizes = layer.numbers(1);
  checkBlock(input, sizes);
  if (sizes.length === 0) throw inconsistent('its block has no axes');
  const [before, after] = paddingAmounts(layer, 2, sizes.length).map(([y, x = 0]) => [0, y, x, 0]);
  const isLine = sizes.length === 1;
  return {
    image: isLine ? reshape(layer.nodes, input, input.shape.toSpliced(2, 0, 1)) : input,
    block: [sizes[0], sizes[1] ?? 1],
    before,
    after,
    finish: (image) =>
      layer.finish(isLine ? reshape(layer.nodes, image, image.shape.toSpliced(2, 1)) : image),
  };
}

function importSpaceToBatch(layer: BaseLayer): void {
  const {
    image,
    block: [down, across],
    before,
    after,
    finish,
  } = readBlocks(layer);
  const padded = pad(layer.nodes, image, before, after, layer.zeroCode(image));
  const [batch, height, width, channels] = padded.shape;
  const split = [batch, height / down, down, width / across, across, channels];
  finish(
    regroup(
      layer.nodes,
      padded,
      split,
      [2, 4, 0, 1, 3, 5],
      [-1, height / down, width / across, channels],
    ),
  );
}

function importBatchToSpace(layer: BaseLayer): void {
  const {
    image,
    block: [down, across],
    before,
    after,
    finish,
  } = readBlocks(layer);
  const [, height, width, channels] = image.shape;
  const split = [down, across, -1, height, width, channels];
  const whole = regroup(
    layer.nodes,
    image,
    split,
    [2, 3, 0, 4, 1, 5],
    [-1, height * down, width * across, channels],
  );
  finish(
    slice(
      layer.nodes,
      whole,
      whole.shape.map((size, axis) => ({
        first: before[axis],
        count: size - before[axis] - after[axis],
      })),
    ),
  );
}

export const BLOCK_IMPORTERS = {
  BATCH_TO_SPACE_ND: importBatchToSpace,
  DEPTH_TO_SPACE: importDepthToSpace,
  SPACE_TO_BATCH_ND: importSpaceToBatch,
  SPACE_TO_DEPTH: importSpaceToDepth,
};
