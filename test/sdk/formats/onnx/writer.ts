// Writes small ONNX models, valid or not.
import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import {
  type AttributeProtoSchema,
  AttributeProto_AttributeType as AttributeType,
  ModelProtoSchema,
  type NodeProtoSchema,
  type TensorProtoSchema,
  TensorProto_DataType as Type,
  type ValueInfoProtoSchema,
} from 'onnx-buf';

export { Type };

type Stored = MessageInitShape<typeof TensorProtoSchema>;
type Attribute = number | string | number[] | Stored;

export function stored(dataType: Type, shape: number[], values: number[]): Stored {
  const tensor = { dataType, dims: shape.map(BigInt) };
  if (dataType === Type.FLOAT) return { ...tensor, floatData: values };
  if (dataType === Type.INT64) return { ...tensor, int64Data: values.map(BigInt) };
  return { ...tensor, int32Data: values };
}

function attributeOf(
  name: string,
  value: Attribute,
): MessageInitShape<typeof AttributeProtoSchema> {
  if (typeof value === 'number') return { name, type: AttributeType.INT, i: BigInt(value) };
  if (typeof value === 'string') return { name, type: AttributeType.STRING, s: Buffer.from(value) };
  if (Array.isArray(value)) return { name, type: AttributeType.INTS, ints: value.map(BigInt) };
  return { name, type: AttributeType.TENSOR, t: value };
}

export class OnnxWriter {
  readonly nodes: MessageInitShape<typeof NodeProtoSchema>[] = [];
  readonly initializers: Stored[] = [];
  private readonly inputs: MessageInitShape<typeof ValueInfoProtoSchema>[] = [];
  private readonly usesConstantNodes: boolean;

  constructor(usesConstantNodes = false) {
    this.usesConstantNodes = usesConstantNodes;
  }

  input(sizes: (number | string)[], elemType = Type.FLOAT): string {
    const name = `input${this.inputs.length}`;
    const dim = sizes.map((size) => ({
      value:
        typeof size === 'string'
          ? { case: 'dimParam' as const, value: size }
          : { case: 'dimValue' as const, value: BigInt(size) },
    }));
    const value = { elemType, shape: { dim } };
    this.inputs.push({ name, type: { value: { case: 'tensorType', value } } });
    return name;
  }

  constant(tensor: Stored): string {
    if (this.usesConstantNodes) return this.op('Constant', [], { value: tensor });
    const name = `constant${this.initializers.length}`;
    this.initializers.push({ ...tensor, name });
    return name;
  }

  integers(...values: number[]): string {
    return this.constant(stored(Type.INT64, [values.length], values));
  }

  floats(shape: number[], values: number[]): string {
    return this.constant(stored(Type.FLOAT, shape, values));
  }

  op(opType: string, input: string[], attributes: Record<string, Attribute> = {}): string {
    const name = `${opType}${this.nodes.length}`;
    const attribute = Object.entries(attributes).map(([key, value]) => attributeOf(key, value));
    this.nodes.push({ opType, input, output: [name], attribute });
    return name;
  }

  /** A scale and a zero point, both of rank 0. */
  format(scale: number, zeroPoint = 0, type = Type.INT8): string[] {
    return [stored(Type.FLOAT, [], [scale]), stored(type, [], [zeroPoint])].map((it) =>
      this.constant(it),
    );
  }

  /** QuantizeLinear, then DequantizeLinear. */
  rounded(value: string, scale: number, zeroPoint = 0, type = Type.INT8): string {
    const format = this.format(scale, zeroPoint, type);
    return this.op('DequantizeLinear', [this.op('QuantizeLinear', [value, ...format]), ...format]);
  }

  weights(shape: number[], codes: number[], scale: number): string {
    return this.op('DequantizeLinear', [
      this.constant(stored(Type.INT8, shape, codes)),
      ...this.format(scale),
    ]);
  }

  bytes(...outputs: string[]): Uint8Array {
    const output = outputs.map((name) => ({ name }));
    const graph = { node: this.nodes, initializer: this.initializers, input: this.inputs, output };
    const model = { irVersion: 10n, graph, opsetImport: [{ version: 21n }] };
    return toBinary(ModelProtoSchema, create(ModelProtoSchema, model));
  }
}
