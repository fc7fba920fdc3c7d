import { Builder } from 'flatbuffers';
import { invariant } from '../../../../codegen/errors.js';
import { bytesOf } from '../../../../codegen/ir/tensor.js';

/** Puts a value into a slot of the table that is being written. */
export type Field = (slot: number) => void;
export type Fields = Record<string, Field | undefined>;

/** Each table's fields in slot order. */
export type Tables = Readonly<Record<string, readonly string[]>>;

/** Writes tables by the names of their fields. */
export class FlatbufferWriter {
  private readonly builder = new Builder();
  private readonly schema: Tables;

  constructor(schema: Tables) {
    this.schema = schema;
  }

  byte(value: number): Field {
    return (slot) => this.builder.addFieldInt8(slot, value, null);
  }

  int(value: number): Field {
    return (slot) => this.builder.addFieldInt32(slot, value, null);
  }

  long(value: number): Field {
    return (slot) => this.builder.addFieldInt64(slot, BigInt(value), null);
  }

  float(value: number): Field {
    return (slot) => this.builder.addFieldFloat32(slot, value, null);
  }

  link(offset: number): Field {
    return (slot) => this.builder.addFieldOffset(slot, offset, 0);
  }

  string(text: string): Field {
    return this.link(this.builder.createString(text));
  }

  array(data: ArrayBufferView, itemBytes: number, alignment = itemBytes): Field {
    const bytes = bytesOf(data);
    this.builder.startVector(itemBytes, bytes.length / itemBytes, alignment);
    for (let index = bytes.length - 1; index >= 0; index--) this.builder.writeInt8(bytes[index]);
    return this.link(this.builder.endVector());
  }

  ints(values: readonly number[]): Field {
    return this.array(Int32Array.from(values), 4);
  }

  tables(offsets: readonly number[]): Field {
    this.builder.startVector(4, offsets.length, 4);
    for (const offset of offsets.toReversed()) this.builder.addOffset(offset);
    return this.link(this.builder.endVector());
  }

  table(name: string, fields: Fields): number {
    const slots = this.schema[name];
    this.builder.startObject(slots.length);
    for (const [field, write] of Object.entries(fields)) {
      invariant(slots.includes(field), `${name} has a field ${field}`);
      write?.(slots.indexOf(field));
    }
    return this.builder.endObject();
  }

  finish(root: number, identifier: string): Uint8Array {
    this.builder.finish(root, identifier);
    return this.builder.asUint8Array().slice();
  }
}
