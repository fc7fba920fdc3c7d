import { ByteBuffer } from 'flatbuffers';
import { EdgeqError } from '../../../codegen/errors.js';
import { Totals } from '../limits.js';
import { TABLES, type TableName } from './schema.js';

type Field<T extends TableName> = (typeof TABLES)[T][number];

/** About what a decoded number, and a decoded record, take in memory. */
const ITEM_BYTES = 8;
const RECORD_BYTES = 64;
const TEXT = new TextDecoder();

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
  /** Shared by all the tables of a file. */
  private readonly totals: Totals;

  static root<T extends TableName>(bytes: Uint8Array, name: T): Table<T> {
    const buffer = new ByteBuffer(bytes);
    return new Table(buffer, buffer.__indirect(0), name, new Totals());
  }

  private constructor(buffer: ByteBuffer, position: number, name: T, totals: Totals) {
    this.buffer = buffer;
    this.position = position;
    this.name = name;
    this.totals = totals;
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
    this.countDecoded(length * ITEM_BYTES);
    return Array.from({ length }, (_, index) => read(start + index * itemBytes));
  }

  /** Tables may share what they point to, so the file's size does not bound what it decodes to. */
  private countDecoded(bytes: number): void {
    this.totals.add('bytes of names, shapes and scales read from a model', bytes);
  }

  private child<C extends TableName>(at: number, name: C): Table<C> {
    return new Table(this.buffer, this.buffer.__indirect(at), name, this.totals);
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
    const bytes = this.bytes(field);
    this.countDecoded(bytes.length);
    return TEXT.decode(bytes);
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
    return at === undefined ? undefined : this.child(at, name);
  }

  tables<C extends TableName>(field: Field<T>, name: C): Table<C>[] {
    this.countDecoded(this.vector(field, 4).length * RECORD_BYTES);
    return this.list(field, 4, (at) => this.child(at, name));
  }
}
