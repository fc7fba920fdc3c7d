// Models of any size, written without calibration so that large ones are quick to make.
import { indices, product } from '../../codegen/numbers.js';
import { Random } from '../../codegen/random.js';
import { ACTIVATIONS } from '../../sdk/formats/tflite/schema.js';
import { type ModelSpec, type OperatorSpec, writeTflite } from '../support/tflite-writer.js';

const SCALE = 0.05;
const SIDE = 16;

class Sketch {
  readonly spec: ModelSpec = { tensors: [], operators: [], inputs: [], outputs: [] };
  private readonly random = new Random(1);

  tensor(shape: number[], more: object = {}): number {
    const tensor = { name: '', type: 'int8', shape, scales: [SCALE], zeroPoints: [0], ...more };
    return this.spec.tensors.push(tensor) - 1;
  }

  weights(shape: number[]): number {
    const data = new Int8Array(product(shape)).map(() => this.random.integer(-127, 127));
    return this.tensor(shape, { data, scales: [1 / (74 * Math.sqrt(data.length / shape[0]))] });
  }

  layer(name: string, inputs: number[], shape: number[], options: OperatorSpec['options']): number {
    const output = this.tensor(shape);
    this.spec.operators.push({ name, inputs, outputs: [output], options });
    return output;
  }

  conv(input: number, size = 3): number {
    const { shape } = this.spec.tensors[input];
    const operands = [input, this.weights([shape[3], size, size, shape[3]])];
    const fields = { stride_h: 1, stride_w: 1 };
    return this.layer('CONV_2D', operands, shape, { table: 'Conv2DOptions', fields });
  }

  add(first: number, second: number): number {
    const { shape } = this.spec.tensors[first];
    return this.layer('ADD', [first, second], shape, { table: 'AddOptions', fields: {} });
  }
}

function write(shape: number[], build: (sketch: Sketch, input: number) => number): Uint8Array {
  const sketch = new Sketch();
  const input = sketch.tensor(shape);
  const output = build(sketch, input);
  return writeTflite({ ...sketch.spec, inputs: [input], outputs: [output] });
}

export function chain(layers: number, channels = 8): Uint8Array {
  return write([1, SIDE, SIDE, channels], (sketch, input) =>
    indices(layers).reduce((tensor) => sketch.conv(tensor), input),
  );
}

/** Blocks of two convolutions and an addition. */
export function residual(blocks: number): Uint8Array {
  return write([1, SIDE, SIDE, 8], (sketch, input) =>
    indices(blocks).reduce((tensor) => sketch.add(sketch.conv(sketch.conv(tensor)), tensor), input),
  );
}

/** All the branches are computed before any is added, so all are live at once. */
export function wide(branches: number): Uint8Array {
  return write([1, 4, 4, 8], (sketch, input) =>
    indices(branches)
      .map(() => sketch.conv(input, 1))
      .reduce((total, branch) => sketch.add(total, branch)),
  );
}

export function dense(layers: number, width: number): Uint8Array {
  return write([1, width], (sketch, input) =>
    indices(layers).reduce((tensor) => {
      const operands = [tensor, sketch.weights([width, width])];
      const options = { table: 'FullyConnectedOptions', fields: {} } as const;
      return sketch.layer('FULLY_CONNECTED', operands, [1, width], options);
    }, input),
  );
}

export function lstm(steps: number, units = 32): Uint8Array {
  return write([1, steps, units], (sketch, input) => {
    const absent = (count: number): number[] => new Array(count).fill(-1);
    const bias = { type: 'int32', data: new Int32Array(units) };
    const operands = [
      input,
      ...indices(8).map(() => sketch.weights([units, units])),
      ...absent(3),
      ...indices(4).map(() => sketch.tensor([units], bias)),
      ...absent(2),
      sketch.tensor([1, units], { isVariable: true }),
      sketch.tensor([1, units], { isVariable: true, type: 'int16', scales: [2 ** -11] }),
    ];
    return sketch.layer('UNIDIRECTIONAL_SEQUENCE_LSTM', operands, [1, steps, units], {
      table: 'UnidirectionalSequenceLSTMOptions',
      fields: { fused_activation_function: ACTIVATIONS.indexOf('TANH') },
    });
  });
}
