import type { Graph } from '../../codegen/ir/graph.js';
import {
  allocate,
  type ElementType,
  type Quantization,
  type TensorData,
} from '../../codegen/ir/tensor.js';
import { indices, product } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { Dice } from './dice.js';
import {
  type GraphSpec,
  type ModelSpec,
  type OperatorSpec,
  type OptionsSpec,
  type TensorSpec,
  writeTflite,
} from './tflite-writer.js';

export type FileType = ElementType | 'bool' | 'int64' | 'resource';

/** A tensor of the model that is being built. The scale 0 stands for no quantization. */
export interface Value extends Quantization {
  readonly index: number;
  readonly type: FileType;
  readonly shape: number[];
  /** Its codes for a few random inputs. The layers that read it fit their scales to these. */
  readonly samples: readonly TensorData[];
}

export interface Format extends Partial<Quantization> {
  readonly type?: FileType;
  readonly name?: string;
}

export interface Output extends Format {
  readonly shape: number[];
  readonly signature?: number[];
  readonly isVariable?: boolean;
}

/** A value, a tensor's index, a list of int32 constants, or an input that is left out. */
export type Operand = Value | number | number[] | undefined;

const SAMPLE_COUNT = 3;

function storedType(type: FileType): ElementType {
  if (type === 'bool') return 'uint8';
  return type === 'int64' || type === 'resource' ? 'int32' : type;
}

/** Puts tensors, operators and subgraphs together. It knows nothing of what an operator does. */
export class GraphBuilder {
  /** Replace it to make the layers that follow independent of those before. */
  dice: Dice;
  protected tensors: TensorSpec[] = [];
  protected operators: OperatorSpec[] = [];
  protected inputs: number[] = [];
  private readonly subgraphs: GraphSpec[] = [];

  constructor(seed = 1) {
    this.dice = new Dice(seed);
  }

  get layerCount(): number {
    return this.operators.length;
  }

  input(shape: number[], format: Format & Partial<Output> = {}): Value {
    const output = this.drawFormat({ ...format, shape });
    const value = this.addValue(output, this.drawSamples(output));
    this.inputs.push(value.index);
    return value;
  }

  /** With random codes, unless they are given. */
  constant(shape: number[], format: Format = {}, codes?: readonly number[]): Value {
    const output = this.drawFormat({ ...format, shape });
    const type = storedType(output.type);
    const data = codes
      ? allocate(type, codes.length).map((_, index) => codes[index])
      : this.dice.codes(type, product(shape));
    const value = this.addValue(output, new Array(SAMPLE_COUNT).fill(data));
    this.tensors[value.index].data =
      output.type === 'int64' ? BigInt64Array.from(data, BigInt) : data;
    return value;
  }

  /** The state of an LSTM or an SVDF. */
  variable(shape: number[], format: Format): Value {
    return this.addValue({ ...format, shape, isVariable: true }, []);
  }

  /** Adds a tensor as it is, and gives its index. */
  tensor(tensor: Omit<TensorSpec, 'name'> & { name?: string }): number {
    return this.tensors.push({ ...tensor, name: tensor.name ?? `t${this.tensors.length}` }) - 1;
  }

  ints(values: number[], shape = [values.length]): number {
    return this.tensor({ type: 'int32', shape, data: Int32Array.from(values) });
  }

  /** Any operator. It is not run: later layers take its codes to be spread evenly. */
  layer(name: string, operands: Operand[], output: Output, options?: OptionsSpec): Value {
    return this.layerWithOutputs(name, operands, [output], options)[0];
  }

  layerWithOutputs(
    name: string,
    operands: Operand[],
    outputs: Output[],
    options?: OptionsSpec,
  ): Value[] {
    const inputs = operands.map((operand) => {
      if (Array.isArray(operand)) return this.ints(operand);
      return typeof operand === 'object' ? operand.index : (operand ?? -1);
    });
    const values = outputs.map((output) => this.addValue(output, this.drawSamples(output)));
    this.operators.push({ name, inputs, outputs: values.map(({ index }) => index), options });
    return values;
  }

  /** What `build` adds to this builder goes into a new subgraph. Gives that subgraph's index. */
  subgraph(build: () => Value[]): number {
    const { tensors, operators, inputs } = this;
    [this.tensors, this.operators, this.inputs] = [[], [], []];
    const graph = this.graphSpec(build());
    [this.tensors, this.operators, this.inputs] = [tensors, operators, inputs];
    return this.subgraphs.push(graph);
  }

  /** The model as plain data, which a test may change before `writeTflite`. */
  spec(...outputs: Value[]): ModelSpec {
    return structuredClone({ ...this.graphSpec(outputs), subgraphs: this.subgraphs });
  }

  /** The .tflite file. */
  bytes(...outputs: Value[]): Uint8Array {
    return writeTflite(this.spec(...outputs));
  }

  graph(...outputs: Value[]): Graph {
    return importTflite(this.bytes(...outputs));
  }

  protected addValue(output: Output, samples: readonly TensorData[]): Value {
    const { name, type = 'int8', shape, zeroPoint = 0, signature, isVariable } = output;
    const scale = Math.fround(output.scale ?? 0);
    const quantization =
      output.scale === 0 || output.scale === undefined
        ? {}
        : { scales: [scale], zeroPoints: [zeroPoint] };
    const index = this.tensor({ name, type, shape, signature, isVariable, ...quantization });
    return { index, type, shape, scale, zeroPoint, samples };
  }

  private graphSpec(outputs: Value[]): GraphSpec {
    const { tensors, operators, inputs } = this;
    return { tensors, operators, inputs, outputs: outputs.map(({ index }) => index) };
  }

  private drawSamples({ type = 'int8', shape }: Output): TensorData[] {
    if (type === 'float32') return [];
    return indices(SAMPLE_COUNT).map(() => this.dice.codes(storedType(type), product(shape)));
  }

  private drawFormat(output: Output): Output & { type: FileType } {
    const { type = 'int8' } = output;
    if (!/^u?int(8|16)$/.test(type)) return { ...output, type };
    const { scale = this.dice.real(0.008, 0.03) / (type === 'int16' ? 256 : 1) } = output;
    if (type === 'int16') return { zeroPoint: 0, ...output, type, scale };
    const zeroPoint = output.zeroPoint ?? this.dice.integer(-40, 40) + (type === 'uint8' ? 128 : 0);
    return { ...output, type, scale, zeroPoint };
  }
}
