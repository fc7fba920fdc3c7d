// A codec says once how a value is written as JSON, and how it is checked and read back.
import * as v from 'valibot';
import { inertText } from '../../../codegen/ir/print.js';
import { INT32_MAX, INT32_MIN } from '../../../codegen/numbers.js';
import { damaged } from './errors.js';

export interface Codec<T> {
  readonly schema: v.GenericSchema<unknown, T>;
  readonly write: (value: T) => unknown;
}

/** Optional fields are needed too, so a field that a type gains fails to compile until it is here. */
export type Fields<T> = { readonly [K in keyof T]-?: Codec<T[K]> };

export function plain<T>(schema: v.GenericSchema<unknown, T>): Codec<T> {
  return { schema, write: (value) => value };
}

export function integer(lowest: number, highest: number): Codec<number> {
  return plain(v.pipe(v.number(), v.integer(), v.minValue(lowest), v.maxValue(highest)));
}

export const TEXT = plain(v.string());
export const FLAG = plain(v.boolean());
export const REAL = plain(v.pipe(v.number(), v.finite()));
export const INT32 = integer(INT32_MIN, INT32_MAX);
export const NATURAL = integer(0, INT32_MAX);
export const POSITIVE = integer(1, INT32_MAX);

export function oneOf<const T extends string>(...options: T[]): Codec<T> {
  return plain(v.picklist(options));
}

export function optional<T>({ schema, write }: Codec<T>): Codec<T | undefined> {
  return {
    schema: v.optional(schema),
    write: (value) => (value === undefined ? undefined : write(value)),
  };
}

export function list<T>(item: Codec<T>, fewest = 0, most = Infinity): Codec<readonly T[]> {
  return {
    schema: v.pipe(v.array(item.schema), v.minLength(fewest), v.maxLength(most)),
    write: (values) => values.map((value) => item.write(value)),
  };
}

export function pair<T>(item: Codec<T>): Codec<readonly [T, T]> {
  return { schema: v.strictTuple([item.schema, item.schema]), write: list(item).write };
}

/** Writes its fields in the order given, and no others. */
export function record<T>(
  fields: Fields<T>,
  unknownFields: 'refused' | 'ignored' = 'refused',
): Codec<T> {
  const keys = Object.keys(fields) as (keyof T & string)[];
  const entries = Object.fromEntries(keys.map((key) => [key, fields[key].schema]));
  const schema = unknownFields === 'refused' ? v.strictObject(entries) : v.object(entries);
  return {
    schema: schema as v.GenericSchema<unknown, unknown> as v.GenericSchema<unknown, T>,
    write: (value) => Object.fromEntries(keys.map((key) => [key, fields[key].write(value[key])])),
  };
}

/** The values of `codec` that pass `test`. */
export function narrowed<T, U extends T>(
  codec: Codec<T>,
  test: (value: T) => value is U,
): Codec<U> {
  return { schema: v.pipe(codec.schema, v.guard(test)), write: codec.write };
}

/** `place` is the value's name in the header. */
export function decode<T>(codec: Pick<Codec<T>, 'schema'>, value: unknown, place: string): T {
  const result = v.safeParse(codec.schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const keys = (result.issues[0].path ?? []).map(({ key }) => inertText(String(key)));
  throw damaged(`${[place, ...keys].join('.')} is missing, unknown or not valid`);
}

/** Values that are stored once, and referred to by their position. */
export class Pool<T> {
  items: readonly T[] = [];
  private readonly added: T[] = [];
  private readonly positions = new Map<unknown, number>();
  private readonly keyOf: (item: T) => unknown;

  readonly reference: Codec<T> = {
    schema: v.pipe(
      NATURAL.schema,
      v.check((position) => position < this.items.length),
      v.transform((position) => this.items[position]),
    ),
    write: (item) => this.positionOf(item),
  };

  /** Items with the same key are stored as one. */
  constructor(keyOf: (item: T) => unknown = (item) => item) {
    this.keyOf = keyOf;
  }

  private positionOf(item: T): number {
    const known = this.positions.get(item);
    if (known !== undefined) return known;
    const key = this.keyOf(item);
    const position = this.positions.get(key) ?? this.added.push(item) - 1;
    this.positions.set(key, position).set(item, position);
    this.items = this.added;
    return position;
  }
}
