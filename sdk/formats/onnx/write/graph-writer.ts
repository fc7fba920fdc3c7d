// Collects the nodes and constants of an ONNX graph, and encodes the file.
import { bytesOf, type Shape } from '../../../../codegen/ir/tensor.js';

const IR_VERSION = 10;
/** The first with quantization in blocks. */
const OPERATOR_SET = 21;
export const TYPES = { float: 1, int8: 3, int64: 7 } as const;
const ATTRIBUTE_TYPES = { int: 2, string: 3, ints: 7 } as const;

type Attributes = Readonly<Record<string, number | string | readonly number[]>>;

/** A name stands for a size that varies. */
export interface OnnxPort {
  readonly name: string;
  readonly type: keyof typeof TYPES;
  readonly shape: readonly (number | string)[];
}

function attributeOf([name, value]: [string, Attributes[string]]) {
  if (typeof value === 'number') return { name, type: ATTRIBUTE_TYPES.int, i: BigInt(value) };
  if (typeof value === 'string')
    return { name, type: ATTRIBUTE_TYPES.string, s: Buffer.from(value) };
  return { name, type: ATTRIBUTE_TYPES.ints, ints: value.map(BigInt) };
}

function valueInfoOf({ name, type, shape }: OnnxPort) {
  const dim = shape.map((size) => ({
    value:
      typeof size === 'string'
        ? { case: 'dimParam' as const, value: size }
        : { case: 'dimValue' as const, value: BigInt(size) },
  }));
  return {
    name,
    type: {
      value: { case: 'tensorType' as const, value: { elemType: TYPES[type], shape: { dim } } },
    },
  };
}

export class GraphWriter {
  /** Starts the names of what is added next. */
  scope = '';
  private readonly nodes: {
    opType: string;
    input: string[];
    output: string[];
    attribute: ReturnType<typeof attributeOf>[];
  }[] = [];
  private readonly constants: {
    name: string;
    dataType: number;
    dims: bigint[];
    rawData: Uint8Array<ArrayBuffer>;
  }[] = [];

  /** Gives the name of its output. */
  node(
    opType: string,
    input: string[],
    attributes: Attributes = {},
    name = this.newName(),
  ): string {
    this.nodes.push({
      opType,
      input,
      output: [name],
      attribute: Object.entries(attributes).map(attributeOf),
    });
    return name;
  }

  constant(
    values: Float32Array | Int8Array | BigInt64Array,
    shape: Shape = [values.length],
  ): string {
    const name = this.newName();
    const dataType =
      values instanceof Float32Array
        ? TYPES.float
        : values instanceof Int8Array
          ? TYPES.int8
          : TYPES.int64;
    this.constants.push({
      name,
      dataType,
      dims: shape.map(BigInt),
      rawData: bytesOf(values).slice(),
    });
    return name;
  }

  real(value: number): string {
    return this.constant(Float32Array.of(value), []);
  }

  whole(value: number): string {
    return this.constant(BigInt64Array.of(BigInt(value)), []);
  }

  list(values: readonly number[]): string {
    return this.constant(BigInt64Array.from(values, BigInt));
  }

  async encode(name: string, inputs: readonly OnnxPort[], output: OnnxPort): Promise<Uint8Array> {
    const [{ create, toBinary }, { ModelProtoSchema }] = await Promise.all([
      import('@bufbuild/protobuf'),
      import('onnx-buf'),
    ]);
    const model = create(ModelProtoSchema, {
      irVersion: BigInt(IR_VERSION),
      producerName: 'edgeq',
      opsetImport: [{ domain: '', version: BigInt(OPERATOR_SET) }],
      graph: {
        name,
        node: this.nodes,
        initializer: this.constants,
        input: inputs.map(valueInfoOf),
        output: [valueInfoOf(output)],
      },
    });
    return toBinary(ModelProtoSchema, model);
  }

  private newName(): string {
    return `${this.scope}/${this.nodes.length + this.constants.length}`;
  }
}
