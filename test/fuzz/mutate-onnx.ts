// Parses protobuf's wire format without a schema, changes a few fields, and writes it again.
import type { Dice } from '../support/dice.js';
import { mutateBytes, mutateFloat, mutateInteger } from './mutate-bytes.js';

interface Field {
  readonly key: number;
  readonly value: bigint | Uint8Array | Field[];
}

const [VARINT, FIXED_64, SIZED, FIXED_32] = [0, 1, 2, 5];
const FIXED_BYTES = { [FIXED_64]: 8, [FIXED_32]: 4 };
const DEEPEST = 7;

/** Undefined for bytes that are not a message, such as most names and weights. */
function parse(bytes: Uint8Array, depth: number): Field[] | undefined {
  let at = 0;
  const varint = () => {
    let value = 0n;
    for (let shift = 0n; at < bytes.length && shift < 70n; shift += 7n) {
      value |= BigInt(bytes[at] & 127) << shift;
      if (bytes[at++] < 128) return value;
    }
    at = Infinity;
    return 0n;
  };
  const fields: Field[] = [];
  while (at < bytes.length) {
    const key = Number(varint());
    const type = key % 8;
    if (key < 8 || key > 255 || ![VARINT, FIXED_64, SIZED, FIXED_32].includes(type))
      return undefined;
    if (type === VARINT) {
      fields.push({ key, value: varint() });
      continue;
    }
    const length = FIXED_BYTES[type] ?? Number(varint());
    const value = bytes.subarray(at, at + length);
    at += length;
    const inner = type === SIZED && length > 0 && depth < DEEPEST && parse(value, depth + 1);
    const isLossless = inner && Buffer.from(write(inner)).equals(value);
    fields.push({ key, value: isLossless ? inner : value });
  }
  return at === bytes.length ? fields : undefined;
}

function writeVarint(value: bigint): Uint8Array {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, value);
  for (; rest >= 128n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Uint8Array.from([...bytes, Number(rest)]);
}

function write(fields: Field[]): Uint8Array {
  const parts = fields.flatMap(({ key, value }) => {
    const head = writeVarint(BigInt(key));
    if (typeof value === 'bigint') return [head, writeVarint(value)];
    const body = Array.isArray(value) ? write(value) : value;
    return key % 8 === SIZED ? [head, writeVarint(BigInt(body.length)), body] : [head, body];
  });
  return Buffer.concat(parts);
}

function mutateData(value: Uint8Array, dice: Dice): Uint8Array {
  if (value.length === 0 || value.length % 4 !== 0) return mutateBytes(value, dice);
  const copy = Buffer.from(value);
  const at = 4 * dice.integer(0, value.length / 4 - 1);
  if (dice.integer(0, 1)) copy.writeFloatLE(mutateFloat(copy.readFloatLE(at), dice), at);
  else copy.writeInt32LE(mutateInteger(copy.readInt32LE(at), dice) | 0, at);
  return copy;
}

function leavesOf({ value }: Field): number {
  return Array.isArray(value) ? value.reduce((total, field) => total + leavesOf(field), 0) : 1;
}

function mutate(fields: Field[], dice: Dice): Field[] {
  if (fields.length === 0) return fields;
  const index = dice.pick(fields.flatMap((field, at) => new Array(leavesOf(field) || 1).fill(at)));
  const { key, value } = fields[index];
  const action = dice.integer(0, 24);
  if (action === 0) return fields.toSpliced(index, 1);
  if (action === 1) return fields.toSpliced(index, 0, fields[index]);
  if (action === 2) return fields.with(index, dice.pick(fields.filter((it) => it.key === key)));
  if (Array.isArray(value)) return fields.with(index, { key, value: mutate(value, dice) });
  if (typeof value !== 'bigint') return fields.with(index, { key, value: mutateData(value, dice) });
  const number = mutateInteger(Number(BigInt.asIntN(64, value)), dice);
  return fields.with(index, { key, value: BigInt(number) });
}

export function onnxMutator(original: Uint8Array) {
  const intact = parse(original, 0);
  if (!intact) throw new Error('an ONNX seed is not a protobuf message');
  return (dice: Dice): Uint8Array => {
    let fields = intact;
    for (let count = dice.pick([1, 1, 2, 4]); count > 0; count--) fields = mutate(fields, dice);
    return write(fields);
  };
}
