import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import { type Shape, sameShape, stridesOf } from '../../../codegen/ir/tensor.js';
import { indices, product } from '../../../codegen/numbers.js';

/** Grey and RGB. */
export const USUAL_CHANNELS = [1, 3];

/** Axis `n` of the result is axis `order[n]` of the source. */
export function transpose(
  values: ArrayLike<number>,
  shape: Shape,
  order: readonly number[],
): Float64Array {
  const strides = stridesOf(shape);
  return new Float64Array(values.length).map((_, index) => {
    let rest = index;
    let source = 0;
    for (let position = order.length - 1; position >= 0; position--) {
      const axis = order[position];
      source += (rest % shape[axis]) * strides[axis];
      rest = Math.floor(rest / shape[axis]);
    }
    return values[source];
  });
}

export function fromColumnMajor(values: ArrayLike<number>, shape: Shape): Float64Array {
  return transpose(values, shape.toReversed(), indices(shape.length).reverse());
}

/** The shape of an array of `count` samples. They take the place of a batch axis of 1. */
export function batchShape(count: number, tensorShape: Shape): Shape {
  return [count, ...(tensorShape[0] === 1 ? tensorShape.slice(1) : tensorShape)];
}

/** Whether the array is one sample or a list of samples, apart from axes of size 1. */
function holdsSamplesOf(arrayShape: Shape, sampleShape: Shape): boolean {
  const squeeze = (shape: Shape): Shape => shape.filter((size) => size !== 1);
  const readings = [arrayShape, arrayShape.slice(1)];
  return readings.some((shape) => sameShape(squeeze(shape), squeeze(sampleShape)));
}

/** Puts whole samples in a tensor's order. */
type Arrangement = (values: ArrayLike<number>) => ArrayLike<number>;

/** Transposes each block of `rows` by `columns`. */
function swapAxes(rows: number, columns: number): Arrangement {
  return (values) =>
    transpose(values, [values.length / (rows * columns), rows, columns], [0, 2, 1]);
}

/** For an array with its channels at the other end. */
function channelMove(arrayShape: Shape, tensorShape: Shape): Arrangement | undefined {
  if (tensorShape.length < 3) return undefined;
  // Three axes may be an image with no batch axis.
  const layouts = tensorShape.length === 3 ? [tensorShape, [1, ...tensorShape]] : [tensorShape];
  for (const [batch, ...axes] of layouts) {
    const first = axes[0];
    const last = axes[axes.length - 1];
    if (holdsSamplesOf(arrayShape, [batch, last, ...axes.slice(0, -1)])) {
      return swapAxes(last, product(axes) / last);
    }
    const hasChannelsLast = USUAL_CHANNELS.includes(last) && last < first;
    if (!hasChannelsLast && holdsSamplesOf(arrayShape, [batch, ...axes.slice(1), first])) {
      return swapAxes(product(axes) / first, first);
    }
  }
  return undefined;
}

/** How an array's values get into the tensor's order. Where both orders fit, the tensor's wins. */
export function arrangementOf(arrayShape: Shape, tensorShape: Shape): Arrangement {
  if (product(arrayShape) === 0) {
    throw new EdgeqError('the array holds no samples', 'Give one or more.');
  }
  const flatShape = [product(tensorShape)];
  if (holdsSamplesOf(arrayShape, tensorShape) || holdsSamplesOf(arrayShape, flatShape)) {
    return (values) => values;
  }
  const move = channelMove(arrayShape, tensorShape);
  if (move) return move;
  const wanted = ['N', ...batchShape(1, tensorShape).slice(1)].join(', ');
  throw new EdgeqError(
    `the array is ${describeShape(arrayShape)}, but the model takes ${describeShape(tensorShape)}`,
    `Reshape it to (${wanted}) for N samples.`,
  );
}
