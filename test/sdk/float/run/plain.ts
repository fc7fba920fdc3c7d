// Float nodes as plain loops over one sample, in double precision.
import { coordinatesOf, elementCount } from '../../../../codegen/ir/tensor.js';
import { clamp, indices, product, sum } from '../../../../codegen/numbers.js';
import { unaryFunction } from '../../../../sdk/float/unary.js';

const dot = (first, second) => sum(first.map((value, index) => value * second[index]));

/** Axes of size 1 broadcast. Gives undefined outside the shape. */
function at(values, shape, coordinates, broadcasts = true) {
  let index = 0;
  for (const [axis, size] of shape.entries()) {
    const place = broadcasts && size === 1 ? 0 : coordinates.at(axis - shape.length);
    if (place < 0 || place >= size) return undefined;
    index = index * size + place;
  }
  return values[index];
}

/** What lies under a window in the channels given, tap by tap. Padding is undefined. */
function under(node, input, [image, row, column], channels) {
  const { y, x } = node.window;
  const [, height, width, depth] = node.inputs[0].shape;
  const values = [];
  for (let tapY = 0; tapY < y.size; tapY++) {
    for (let tapX = 0; tapX < x.size; tapX++) {
      const top = row * y.stride + tapY * y.dilation - y.padBefore;
      const left = column * x.stride + tapX * x.dilation - x.padBefore;
      const isInside = top >= 0 && top < height && left >= 0 && left < width;
      const start = ((image * height + top) * width + left) * depth;
      for (const channel of channels) values.push(isInside ? input[start + channel] : undefined);
    }
  }
  return values;
}

export function groupCount(node) {
  return node.op === 'depthwise' ? node.inputs[0].shape[3] : (node.groups ?? 1);
}

/** What a group's rows of weights meet in one of the sample's windows. */
export function windowOf(node, input, window, group) {
  if (node.op === 'dense') {
    const depth = node.weights.length / node.bias.length;
    return [...input.subarray(window * depth, (window + 1) * depth)];
  }
  const width = node.inputs[0].shape[3] / groupCount(node);
  const channels = indices(width).map((channel) => group * width + channel);
  const place = coordinatesOf(window, node.output.shape.slice(0, 3));
  return under(node, input, place, channels).map((value) => value ?? 0);
}

function filter(node, [input]) {
  const channels = node.bias.length;
  const perGroup = channels / groupCount(node);
  return indices(elementCount(node.output) / channels).flatMap((window) =>
    indices(groupCount(node)).flatMap((group) => {
      const values = windowOf(node, input, window, group);
      return indices(perGroup).map((column) => {
        const channel = group * perGroup + column;
        return node.bias[channel] + dot(values, node.weights.subarray(channel * values.length));
      });
    }),
  );
}

const BINARY = {
  add: (first, second) => first + second,
  subtract: (first, second) => first - second,
  multiply: (first, second) => first * second,
  maximum: Math.max,
  minimum: Math.min,
  prelu: (value, slope) => (value < 0 ? value * slope : value),
};

const REDUCE = {
  sum,
  mean: (values) => sum(values) / values.length,
  max: (values) => Math.max(...values),
  min: (values) => Math.min(...values),
};

const pool =
  (reduce) =>
  (node, [input], place) =>
    reduce(under(node, input, place, [place[3]]).filter((value) => value !== undefined));

const alongRow =
  (normalize) =>
  ({ output: { shape } }, [input], place) => {
    const row = indices(shape.at(-1)).map((last) => at(input, shape, place.with(-1, last)));
    return normalize(row[place.at(-1)], row);
  };

/** Each gives the output's value at one place. */
const VALUES = {
  average_pool: pool(REDUCE.mean),
  max_pool: pool(REDUCE.max),
  softmax: alongRow((value, row) => 1 / sum(row.map((other) => Math.exp(other - value)))),
  log_softmax: alongRow(
    (value, row) => -Math.log(sum(row.map((other) => Math.exp(other - value)))),
  ),
  l2_normalize: alongRow((value, row) => value / Math.hypot(...row)),
  unary: (node, [input], _, index) => unaryFunction(node)(input[index]),
  reshape: (_, [input], __, index) => input[index],
  binary: (node, inputs, place) =>
    BINARY[node.kind](...inputs.map((values, side) => at(values, node.inputs[side].shape, place))),
  strided: (node, [input], place) => input[node.start + dot(place, node.strides)],
  pad(node, [input], place) {
    const source = place.map((coordinate, axis) => coordinate - node.before[axis]);
    return at(input, node.inputs[0].shape, source, false) ?? node.fill;
  },
  concat({ inputs: parts, axis }, inputs, place) {
    let [part, offset] = [0, place[axis]];
    while (offset >= parts[part].shape[axis]) offset -= parts[part++].shape[axis];
    return at(inputs[part], parts[part].shape, place.with(axis, offset));
  },
  gather: (node, [data, picks], place) =>
    at(data, node.inputs[0].shape, place.with(1, picks[place[1]])),
  reduce({ inputs: [{ shape }], kind, axes }, [input], place) {
    const belongs = (_, index) =>
      coordinatesOf(index, shape).every((own, axis) => axes.includes(axis) || own === place[axis]);
    return REDUCE[kind]([...input].filter(belongs));
  },
  matmul(node, inputs, place) {
    const [left, right] = node.inputs.map(({ shape }, side) =>
      indices(shape.at(-1)).map((k) =>
        at(inputs[side], shape, [...place.slice(0, -2), place.at(side - 2), k]),
      ),
    );
    return dot(left, right);
  },
  resize_bilinear(node, [input], [image, y, x, channel]) {
    const corners = ({ low, high, weight }) => [
      [low, 1 - weight / 1024],
      [high, weight / 1024],
    ];
    const terms = corners(node.rows[y]).flatMap(([row, rowShare]) =>
      corners(node.columns[x]).map(([column, columnShare]) =>
        product([
          rowShare,
          columnShare,
          at(input, node.inputs[0].shape, [image, row, column, channel]),
        ]),
      ),
    );
    return sum(terms);
  },
};

export function plainNode(node, inputs): number[] {
  const { shape } = node.output;
  const values = node.weights
    ? filter(node, inputs)
    : indices(product(shape)).map((index) =>
        VALUES[node.op](node, inputs, coordinatesOf(index, shape), index),
      );
  const { lowest = -Infinity, highest = Infinity } = node.range ?? {};
  return values.map((value) => clamp(value, lowest, highest));
}
