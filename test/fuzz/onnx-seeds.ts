import { indices, product } from '../../codegen/numbers.js';
import { OnnxWriter, stored, Type } from '../sdk/formats/onnx/writer.js';

const POOL = { kernel_shape: [2, 2], strides: [2, 2], pads: [0, 0, 0, 0] };

function weights(writer: OnnxWriter, ...shape: number[]): string {
  const codes = indices(product(shape)).map((index) => ((index * 37) % 41) - 20);
  return writer.weights(shape, codes, 0.02);
}

/** Each takes a 1x2x4x4 image. */
const LAYERS: Record<string, (writer: OnnxWriter, image: string) => string> = {
  Conv: (it, image) =>
    it.op('Conv', [image, weights(it, 4, 1, 3, 3)], {
      group: 2,
      pads: [1, 1, 1, 1],
      strides: [1, 2],
      dilations: [1, 1],
    }),
  MaxPool: (it, image) => it.op('MaxPool', [image], POOL),
  AveragePool: (it, image) => it.op('AveragePool', [image], POOL),
  GlobalAveragePool: (it, image) => it.op('GlobalAveragePool', [image]),
  Gemm: (it, image) =>
    it.op('Gemm', [it.op('Flatten', [image], { axis: 1 }), weights(it, 3, 32)], { transB: 1 }),
  MatMul: (it, image) => it.op('MatMul', [image, weights(it, 4, 3)]),
  Add: (it, image) => it.op('Add', [image, weights(it, 2, 1, 1)]),
  Mul: (it, image) => it.op('Mul', [image, image]),
  Concat: (it, image) => it.op('Concat', [image, image], { axis: 1 }),
  Softmax: (it, image) => it.op('Softmax', [image], { axis: 3 }),
  Sigmoid: (it, image) => it.op('Sigmoid', [image]),
  Transpose: (it, image) => it.op('Transpose', [image], { perm: [0, 2, 1, 3] }),
  Reshape: (it, image) => it.op('Reshape', [image, it.integers(0, -1, 4)]),
  Slice: (it, image) => it.op('Slice', [image, it.integers(1), it.integers(3), it.integers(2)]),
  Pad: (it, image) => it.op('Pad', [image, it.integers(0, 0, 1, 0, 0, 0, 0, 2)]),
  ReduceMean: (it, image) => it.op('ReduceMean', [image, it.integers(2)]),
  Resize: (it, image) =>
    it.op('Resize', [image, '', it.constant(stored(Type.FLOAT, [4], [1, 1, 2, 2]))]),
};

/** These have no quantized form. */
const FLOAT_LAYERS: typeof LAYERS = {
  ConvTranspose: (it, image) =>
    it.op('ConvTranspose', [image, weights(it, 2, 3, 3, 3)], {
      strides: [2, 2],
      pads: [1, 0, 0, 1],
    }),
  BatchNormalization: (it, image) =>
    it.op('BatchNormalization', [image, ...indices(4).map(() => it.floats([2], [0.5, 2]))]),
  LayerNormalization: (it, image) =>
    it.op('LayerNormalization', [image, weights(it, 4)], { axis: 3 }),
  Swish: (it, image) => it.op('Mul', [image, it.op('Sigmoid', [image])]),
  Pow: (it, image) => it.op('Pow', [image, it.floats([], [2])]),
  ...Object.fromEntries(
    Object.entries({ LSTM: 4, GRU: 3 }).map(([name, gates]) => [name, recurrent(name, gates)]),
  ),
};

function recurrent(name: string, gates: number): (typeof LAYERS)[string] {
  return (it, image) => {
    const sequence = it.op('Reshape', [image, it.integers(4, 1, 8)]);
    const stored = [
      weights(it, 1, 2 * gates, 8),
      weights(it, 1, 2 * gates, 2),
      weights(it, 1, 4 * gates),
    ];
    return it.op(name, [sequence, ...stored], { hidden_size: 2, direction: 'reverse' });
  };
}

export const FLOAT_ONNX_SEEDS = Object.entries({ ...LAYERS, ...FLOAT_LAYERS }).map(
  ([name, layer], index) => ({
    name: `float/onnx/${name}`,
    make(): Uint8Array {
      const writer = new OnnxWriter(index % 3 === 0);
      return writer.bytes(layer(writer, writer.input([1, 2, 4, 4])));
    },
  }),
);

export const ONNX_SEEDS = Object.entries(LAYERS).map(([name, layer], index) => ({
  name: `onnx/${name}`,
  make(): Uint8Array {
    const writer = new OnnxWriter(index % 3 === 0);
    const image = writer.rounded(writer.input([1, 2, 4, 4]), 0.05, 3);
    return writer.bytes(writer.rounded(layer(writer, image), 0.05, 3));
  },
}));
