import { channelCount, type Tensor } from '../../../../../codegen/ir/tensor.js';
import { indices } from '../../../../../codegen/numbers.js';
import { inconsistent, reshape } from '../../../build/movement.js';
import { type Constant, reshapeConstant, transposeConstant } from '../../constant.js';
import { readBias, readConv, readTransposedConv } from '../../operators/conv.js';
import { denseInput, gemmOperands } from '../../operators/dense.js';
import {
  arrange,
  asImage,
  fromImage,
  type Placed,
  placedAs,
  transposePlaced,
  withShape,
} from '../../placed.js';
import { binary, times } from '../elementwise.js';
import type { Layer } from '../layer.js';

function importConv(layer: Layer): void {
  const { nodes } = layer;
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { rows, window, groups } = readConv(layer, shape);
  const image = asImage(nodes, value);
  const result = nodes.filter(
    groups > 1 && groups === channelCount(image)
      ? { op: 'depthwise', window }
      : { op: 'conv', window, groups },
    Float32Array.from(rows.values),
    Float32Array.from(readBias(layer, rows.shape[0])),
    image,
  );
  layer.finishReals(fromImage(result, shape.length));
}

function importConvTranspose(layer: Layer): void {
  const { nodes } = layer;
  const value = layer.reals(0);
  const { shape } = value.layout;
  const { rows, spread, axes, outputSizes } = readTransposedConv(layer, shape);
  const [count, depth] = rows.shape;
  const fullDepth = axes.y.size * axes.x.size * shape[1];
  const weights = new Float32Array(count * fullDepth);
  for (const channel of indices(count)) {
    const row = Float32Array.from(rows.values.subarray(channel * depth, (channel + 1) * depth));
    weights.set(spread(row, channel), channel * fullDepth);
  }
  const bias = Float32Array.from(readBias(layer, count));
  const outputShape = [shape[0], ...[1, ...outputSizes].slice(-2), count];
  const result = nodes.transposedConv(axes, weights, bias, asImage(nodes, value), outputShape);
  layer.finishReals(fromImage(result, shape.length));
}

/** `rows` has one for each output. Its columns are put in the order that the input is stored in. */
function dense(layer: Layer, value: Placed, rows: Constant): Placed {
  const { nodes } = layer;
  const [count, depth] = rows.shape;
  const { input, places } = denseInput(layer, value, rows);
  const weights = new Float32Array(rows.values.length);
  rows.values.forEach((weight, index) => {
    const column = index % depth;
    weights[index - column + (places?.[column] ?? column)] = weight;
  });
  const { shape } = value.layout;
  const matrix = reshape(nodes, input, shape);
  return placedAs(nodes.filter({ op: 'dense' }, weights, new Float32Array(count), matrix));
}

function swapped(layer: Layer, value: Placed): Placed {
  const rank = value.layout.shape.length;
  return transposePlaced(layer.nodes, value, [...indices(rank - 2), rank - 1, rank - 2]);
}

/** `right` has a row for each column of the result. */
function product(layer: Layer, left: Placed, right: Placed): Placed {
  const [first, second]: Tensor[] = [left, right].map((it) => arrange(layer.nodes, it));
  return placedAs(layer.nodes.matmul(first, second));
}

function gemmProduct(layer: Layer): Placed {
  if (layer.isConstant(1)) return dense(layer, ...gemmOperands(layer, layer.reals(0)));
  const [left, right] = [layer.operand(0), layer.reals(1)];
  if ([left, right].some(({ layout }) => layout.shape.length !== 2)) {
    throw inconsistent('an input is not a matrix');
  }
  return product(
    layer,
    layer.attributes.int('transA', 0) ? swapped(layer, left) : left,
    layer.attributes.int('transB', 0) ? right : swapped(layer, right),
  );
}

function importGemm(layer: Layer): void {
  const { attributes } = layer;
  const sums = times(layer, gemmProduct(layer), attributes.float('alpha', 1));
  const bias = layer.has(2) && times(layer, layer.operand(2), attributes.float('beta', 1));
  layer.finishReals(bias ? binary(layer, 'add', sums, bias) : sums);
}

/** A vector counts as a matrix of one row on the left, or of one column on the right. */
function importMatMul(layer: Layer): void {
  const given = layer.value(1);
  const left = layer.operand(0);
  const leftRank = left.layout.shape.length;
  const rightShape = given.kind === 'constant' ? given.shape : given.layout.shape;
  if (leftRank === 0 || rightShape.length === 0) throw inconsistent('an input has no axes');
  const rows = leftRank === 1 ? withShape(left, [1, ...left.layout.shape]) : left;
  const columnsShape = rightShape.length === 1 ? [...rightShape, 1] : rightShape;
  const result =
    given.kind === 'constant' && columnsShape.length === 2
      ? dense(
          layer,
          rows,
          transposeConstant(reshapeConstant(layer.floats(1), columnsShape), [1, 0]),
        )
      : product(layer, rows, swapped(layer, withShape(layer.operand(1), columnsShape)));
  const { shape } = result.layout;
  const withRows = leftRank === 1 ? shape.toSpliced(-2, 1) : shape;
  layer.finishReals(withShape(result, rightShape.length === 1 ? withRows.slice(0, -1) : withRows));
}

export const FILTER_IMPORTERS = {
  Conv: importConv,
  ConvTranspose: importConvTranspose,
  Gemm: importGemm,
  MatMul: importMatMul,
};
