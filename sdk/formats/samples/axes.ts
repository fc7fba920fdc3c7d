import { EdgeqError } from '../../../codegen/errors.js';
import { describeShape } from '../../../codegen/ir/print.js';
import { type Shape, sameShape, stridesOf } from '../../../codegen/ir/tensor.js';
import { product } from '../../../codegen/numbers.js';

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

/** Puts an array's values in the tensor's order. Where both orders fit, the tensor's wins. */
export function matchAxes(
  values: ArrayLike<number>,
  arrayShape: Shape,
  tensorShape: Shape,
): ArrayLike<number> {
  if (values.length === 0) {
    throw new EdgeqError('the array holds no samples', 'Give one or more.');
  }
  const flatShape = [product(tensorShape)];
  if (holdsSamplesOf(arrayShape, tensorShape) || holdsSamplesOf(arrayShape, flatShape)) {
    return values;
  }
  if (tensorShape.length >= 3) {
    const positions = tensorShape.slice(1, -1);
    const channels = tensorShape[tensorShape.length - 1];
    if (holdsSamplesOf(arrayShape, [tensorShape[0], channels, ...positions])) {
      const images = values.length / (channels * product(positions));
      return transpose(values, [images, channels, product(positions)], [0, 2, 1]);
    }
  }
  const wanted = ['N', ...batchShape(1, tensorShape).slice(1)].join(', ');
  throw new EdgeqError(
    `the array is ${describeShape(arrayShape)}, but the model takes ${describeShape(tensorShape)}`,
    `Reshape it to (${wanted}) for N samples.`,
  );
}
