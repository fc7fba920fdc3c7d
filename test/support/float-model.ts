import { product } from '../../codegen/numbers.js';
import type { Dice } from './dice.js';
import { type GraphSpec, type OptionsSpec, type TensorSpec, writeTflite } from './tflite-writer.js';

export function randomFloats(dice: Dice, count: number, lowest = -1, highest = 1): Float32Array {
  return new Float32Array(count).map(() => dice.real(lowest, highest));
}

/** Writes float .tflite models. The shapes of computed tensors are left for the reader to infer. */
export class FloatModel implements GraphSpec {
  readonly tensors: TensorSpec[] = [];
  readonly operators: GraphSpec['operators'] = [];
  readonly inputs: number[] = [];
  outputs: number[] = [];
  readonly subgraphs: FloatModel[] = [];

  constructor(readonly dice: Dice) {}

  tensor(spec: Partial<TensorSpec>): number {
    const name = `t${this.tensors.length}`;
    return this.tensors.push({ name, type: 'float32', shape: [], ...spec }) - 1;
  }

  input(shape: number[], type = 'float32'): number {
    this.inputs.push(this.tensor({ shape, type }));
    return this.inputs.at(-1);
  }

  weights(shape: number[], lowest = -1, highest = 1): number {
    return this.tensor({ shape, data: randomFloats(this.dice, product(shape), lowest, highest) });
  }

  /** Int8 weights with a scale for each position along `axis`, or one for all. */
  codes(shape: number[], axis?: number): number {
    const scales = [...randomFloats(this.dice, axis === undefined ? 1 : shape[axis], 0.002, 0.01)];
    const data = new Int8Array(product(shape)).map(() => this.dice.integer(-127, 127));
    const zeroPoints = scales.map(() => 0);
    return this.tensor({ type: 'int8', shape, data, scales, zeroPoints, quantizedAxis: axis });
  }

  scalar(value: number): number {
    return this.tensor({ data: Float32Array.of(value) });
  }

  ints(values: number[] | number, shape = Array.isArray(values) ? [values.length] : []): number {
    return this.tensor({ type: 'int32', shape, data: Int32Array.from([values].flat()) });
  }

  /** One output for each of `types`. */
  layers(
    name: string,
    inputs: number[],
    options: OptionsSpec | undefined,
    types: string[],
  ): number[] {
    const outputs = types.map((type) => this.tensor({ type, shape: [1], signature: [-1] }));
    this.operators.push({ name, inputs, outputs, options });
    return outputs;
  }

  layer(
    name: string,
    inputs: number[],
    table?: OptionsSpec['table'],
    fields: OptionsSpec['fields'] = {},
    type = 'float32',
  ): number {
    return this.layers(name, inputs, table && { table, fields }, [type])[0];
  }

  /** Gives the subgraph's index. */
  subgraph(build: (graph: FloatModel) => number[]): number {
    const graph = new FloatModel(this.dice);
    graph.outputs = build(graph);
    return this.subgraphs.push(graph);
  }

  bytes(outputs: number | number[]): Uint8Array {
    this.outputs = [outputs].flat();
    return writeTflite(this);
  }
}
