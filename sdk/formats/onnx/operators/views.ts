// Operators that change only how a tensor is seen. On an activation they make no node.
import type { Shape } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { inconsistent } from '../../build/movement.js';
import { combine, reshapeConstant, transposeConstant } from '../constant.js';
import { unsupported } from '../errors.js';
import { type Importer, type Layer, required } from '../layer.js';
import { transposePlaced, withShape } from '../placed.js';
import { checkedOrder, flattened, reshaped, squeezed, unsqueezed } from '../shapes.js';
import { typeNumbered } from '../tensors.js';
import { shapeOf } from '../values.js';

function reshaping(shapeFor: (layer: Layer, shape: Shape) => Shape): Importer {
  return (layer) => {
    const value = layer.value(0);
    const shape = shapeFor(layer, shapeOf(value));
    layer.finish(
      value.kind === 'constant'
        ? reshapeConstant(value, shape)
        : withShape(layer.activation(0), shape),
    );
  };
}

function importTranspose(layer: Layer): void {
  const value = layer.value(0);
  const rank = shapeOf(value).length;
  const order = checkedOrder(layer.attributes.ints('perm') ?? indices(rank).reverse(), rank);
  if (value.kind === 'constant') {
    layer.finish(transposeConstant(value, order));
    return;
  }
  const activation = layer.activation(0);
  layer.finish({ ...activation, ...transposePlaced(layer.nodes, activation, order) });
}

/** Sees an image as `split`, reorders those axes, and gives the result the shape `joined`. */
function regrouping(
  plan: (
    layer: Layer,
    shape: Shape,
    block: number,
  ) => { split: Shape; order: Shape; joined: Shape },
): Importer {
  return (layer) => {
    const value = layer.activation(0);
    const { shape } = value.layout;
    const block = layer.attributes.int('blocksize');
    if (shape.length !== 4 || block < 1) throw inconsistent('it needs an image and a block size');
    const { split, order, joined } = plan(layer, shape, block);
    const moved = transposePlaced(layer.nodes, withShape(value, reshaped(shape, split)), order);
    layer.finish({ ...value, ...withShape(moved, joined) });
  };
}

const importDepthToSpace = regrouping((layer, [batch, depth, height, width], block) => {
  const channels = depth / block ** 2;
  const joined = [batch, channels, height * block, width * block];
  return layer.attributes.string('mode', 'DCR') === 'CRD'
    ? { split: [batch, channels, block, block, height, width], order: [0, 1, 4, 2, 5, 3], joined }
    : { split: [batch, block, block, channels, height, width], order: [0, 3, 4, 1, 5, 2], joined };
});

const importSpaceToDepth = regrouping((_, [batch, depth, height, width], block) => ({
  split: [batch, depth, height / block, block, width / block, block],
  order: [0, 3, 5, 1, 2, 4],
  joined: [batch, depth * block ** 2, height / block, width / block],
}));

function importCast(layer: Layer): void {
  const type = typeNumbered(layer.attributes.int('to'));
  const value = layer.value(0);
  const from = value.kind === 'sums' ? 'float' : value.type;
  if (from === type) {
    layer.finish(value);
  } else if (value.kind === 'constant') {
    const convert = type === 'bool' ? (x: number) => Number(x !== 0) : Math.trunc;
    layer.finish(combine(type, [value], convert));
  } else if (from === 'int64' && type === 'int32') {
    layer.finish({ ...layer.activation(0), type });
  } else {
    throw unsupported(`it converts an activation from ${from} to ${type}`);
  }
}

function importIdentity(layer: Layer): void {
  layer.finish(layer.value(0));
}

export const VIEW_IMPORTERS = {
  Cast: importCast,
  DepthToSpace: importDepthToSpace,
  Dropout: importIdentity,
  Flatten: reshaping((layer, shape) => flattened(shape, layer.attributes.int('axis', 1))),
  Identity: importIdentity,
  Reshape: reshaping((layer, shape) => reshaped(shape, required(layer.integers(1), 'shape'))),
  SpaceToDepth: importSpaceToDepth,
  Squeeze: reshaping((layer, shape) => squeezed(shape, layer.integers(1, 'axes'))),
  Transpose: importTranspose,
  Unsqueeze: reshaping((layer, shape) =>
    unsqueezed(shape, required(layer.integers(1, 'axes'), 'axes')),
  ),
};
