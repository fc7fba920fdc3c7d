import type { AttributeProto, TensorProto } from 'onnx-buf';
import { damaged } from './errors.js';

/** ONNX's numbers for the types of attribute. */
const TYPES = { float: 1, int: 2, string: 3, tensor: 4, floats: 6, ints: 7, strings: 8 } as const;

/** An operator's options. Asking for one of the wrong type is an error, never a default. */
export class Attributes {
  private readonly stored: readonly AttributeProto[];
  private readonly overrides: Readonly<Record<string, number | string>>;

  constructor(
    stored: readonly AttributeProto[] = [],
    overrides: Record<string, number | string> = {},
  ) {
    this.stored = stored;
    this.overrides = overrides;
  }

  with(overrides: Record<string, number | string>): Attributes {
    return new Attributes(this.stored, { ...this.overrides, ...overrides });
  }

  has(name: string): boolean {
    return name in this.overrides || this.stored.some((attribute) => attribute.name === name);
  }

  int(name: string, fallback?: number): number {
    const value = this.overrides[name] ?? this.find(name, 'int')?.i ?? fallback;
    if (value === undefined) throw damaged(`it lacks its ${name}`);
    return Number(value);
  }

  float(name: string, fallback: number): number {
    const value = Number(this.overrides[name] ?? this.find(name, 'float')?.f ?? fallback);
    if (Number.isNaN(value)) throw damaged(`its ${name} is not a number`);
    return value;
  }

  string(name: string, fallback: string): string {
    if (name in this.overrides) return String(this.overrides[name]);
    const bytes = this.find(name, 'string')?.s;
    return bytes ? Buffer.from(bytes).toString() : fallback;
  }

  ints(name: string): number[] | undefined {
    return this.find(name, 'ints')?.ints.map(Number);
  }

  floats(name: string): number[] | undefined {
    return this.find(name, 'floats')?.floats;
  }

  strings(name: string): string[] | undefined {
    return this.find(name, 'strings')?.strings.map((bytes) => Buffer.from(bytes).toString());
  }

  tensor(name: string): TensorProto | undefined {
    return this.find(name, 'tensor')?.t;
  }

  private find(name: string, type: keyof typeof TYPES): AttributeProto | undefined {
    const attribute = this.stored.find((candidate) => candidate.name === name);
    if (attribute && attribute.type !== TYPES[type]) {
      throw damaged(`its ${name} is not of type ${type}`);
    }
    return attribute;
  }
}
