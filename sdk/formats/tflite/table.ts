import { ByteBuffer } from 'flatbuffers';
import { EdgeqError } from '../../../codegen/errors.js';
import { TABLES, type TableName } from './schema.js';

type Field<T extends TableName> = (typeof TABLES)[T][number];

export function damaged(problem: string): EdgeqError {
  return new EdgeqError(
    `the model is truncated or damaged: ${problem}`,
    'Export or download it again, and copy it in binary mode.',
  );
}

/** A flatbuffer table, read by field name. The library checks no bounds, so this does. */
export class Table<T extends TableName> {
  private readonly buffer: ByteBuffer;
  private readonly position: number;
  private readonly name: T;

  static root<T extends TableName>(bytes: Uint8Array, name: T): Table<T> {
    const buffer = new ByteBuffer(bytes);
    return new Table(buffer, buffer.__indirect(0), name);
  }

  private constructor(buffer: ByteBuffer, position: number, name: T) {
    this.buffer = buffer;
    this.position = position;
    this.name = name;
    this.checkSpan(position, 4);
    const fieldList = position - buffer.readInt32(position);
    this.checkSpan(fieldList, 4);
    this.checkSpan(fieldList, buffer.readUint16(fieldList));
  }

  private checkSpan(start: number, bytes: number): void {
    if (start < 0 || bytes < 0 || start + bytes > this.buffer.capacity()) {
      throw damaged(`part of a ${this.name} record lies outside the file`);
    }
  }

  private locate(field: Field<T>, bytes: number): number | undefined {
    const fields: readonly string[] = TABLES[this.name];
    const offset = this.buffer.__offset(this.position, 4 + 2 * fields.indexOf(field));
    if (offset === 0) return undefined;
    this.checkSpan(this.position + offset, bytes);
    return this.position + offset;
  }

  private vector(field: Field<T>, itemBytes: number): { start: number; length: number } {
    const at = this.locate(field, 4);
    if (at === undefined) return { start: 0, length: 0 };
    const start = this.buffer.__vector(at);
    this.checkSpan(start - 4, 4);
    const length = this.buffer.__vector_len(at);
    this.checkSpan(start, length * itemBytes);
    return { start, length };
  }

  private list<V>(field: Field<T>, itemBytes: number, read: (at: number) => V): V[] {
    const { start, length } = this.vector(field, itemBytes);
    return Array.from({ length }, (_, index) => read(start + index * itemBytes));
  }

  has(field: Field<T>): boolean {
    return this.locate(field, 1) !== undefined;
  }

  byte(field: Field<T>): number {
    const at = this.locate(field, 1);
    return at === undefined ? 0 : this.buffer.readUint8(at);
  }

  int(field: Field<T>, absent = 0): number {
    const at = this.locate(field, 4);
    return at === undefined ? absent : this.buffer.readInt32(at);
  }

  long(field: Field<T>): number {
    const at = this.locate(field, 8);
    return at === undefined ? 0 : Number(this.buffer.readUint64(at));
  }

  float(field: Field<T>): number {
    const at = this.locate(field, 4);
    return at === undefined ? 0 : this.buffer.readFloat32(at);
  }

  bytes(field: Field<T>): Uint8Array {
    const { start, length } = this.vector(field, 1);
    return this.buffer.bytes().subarray(start, start + length);
  }

  string(field: Field<T>): string {
    return new TextDecoder().decode(this.bytes(field));
  }

  length(field: Field<T>): number {
    return this.vector(field, 1).length;
  }

  ints(field: Field<T>): number[] {
    return this.list(field, 4, (at) => this.buffer.readInt32(at));
  }

  longs(field: Field<T>): number[] {
    return this.list(field, 8, (at) => Number(this.buffer.readInt64(at)));
  }

  floats(field: Field<T>): number[] {
    return this.list(field, 4, (at) => this.buffer.readFloat32(at));
  }

  table<C extends TableName>(field: Field<T>, name: C): Table<C> | undefined {
    const at = this.locate(field, 4);
    return at === undefined ? undefined : new Table(this.buffer, this.buffer.__indirect(at), name);
  }

  tables<C extends TableName>(field: Field<T>, name: C): Table<C>[] {
    return this.list(field, 4, (at) => new Table(this.buffer, this.buffer.__indirect(at), name));
  }
}
