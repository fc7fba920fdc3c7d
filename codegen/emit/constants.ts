import { createHash } from 'node:crypto';
import { EdgeqError, invariant } from '../errors.js';
import { bytesOf, type TensorData } from '../ir/tensor.js';
import type { Fields, FieldValue } from '../kernels/kernel.js';
import { cTypeOf, integerLiteral, wrapValues } from './literals.js';
import type { Runtime } from './runtime.js';
import type { WeightsFile } from './weights-file.js';

/** V8 holds no string past 2^29 characters, and the kernels and calls need room too. */
const MOST_CHARACTERS = 2 ** 29 - 2 ** 26;

function isList(value: FieldValue): value is readonly number[] {
  return Array.isArray(value);
}

/** Defines the constant arrays and parameter structs. Those with equal contents are kept once. */
export class Constants {
  /** The size of all arrays so far. */
  bytes = 0;
  /** The definitions, each followed by a blank line. An item can hold many lines. */
  readonly lines: string[] = [];
  private readonly name: string;
  private readonly runtime: Runtime;
  private readonly file?: WeightsFile;
  private characters = 0;
  private readonly arrays = new Map<string, string>();
  private readonly structs = new Map<string, string>();
  private readonly labelUses = new Map<string, number>();

  /** With a file, the arrays go there. */
  constructor(name: string, runtime: Runtime, file?: WeightsFile) {
    this.file = file;
    this.name = name;
    this.runtime = runtime;
  }

  /** Defines an array, and gives its symbol. */
  array(label: string, data: TensorData, type = cTypeOf(data)): string {
    const key = type + createHash('sha256').update(bytesOf(data)).digest('hex');
    const known = this.arrays.get(key);
    if (known) return known;
    invariant(data.length > 0, `${label} is not empty`);
    const symbol = this.file?.add(data, type, key) ?? this.defineArray(label, data, type);
    this.arrays.set(key, symbol);
    this.bytes += data.byteLength;
    return symbol;
  }

  /** Defines a struct and the arrays that it points to, and gives its symbol. */
  struct(label: string, type: string, fields: Fields): string {
    const initialiser = this.initialiser(label, type, fields, '');
    const known = this.structs.get(type + initialiser);
    if (known) return known;
    const symbol = this.newSymbol(label);
    this.structs.set(type + initialiser, symbol);
    this.define([`static const ${type} ${symbol} = ${initialiser};`]);
    return symbol;
  }

  private defineArray(label: string, data: TensorData, type: string): string {
    const symbol = this.newSymbol(label);
    const head = `static const ${type} ${symbol}[${data.length}] ${this.name.toUpperCase()}_WEIGHTS`;
    this.define([`${head} = {`, ...wrapValues(data), '};']);
    return symbol;
  }

  private define(lines: readonly string[]): void {
    for (const line of [...lines, '']) {
      this.lines.push(line);
      this.characters += line.length;
    }
    if (this.characters <= MOST_CHARACTERS) return;
    throw new EdgeqError(
      `its ${this.bytes} or more bytes of constants are too many for one C file`,
      'Split the model into smaller parts.',
    );
  }

  private initialiser(label: string, type: string, fields: Fields, indent: string): string {
    const members = this.runtime.membersOf(type);
    const given = Object.keys(fields);
    invariant(
      members.length === given.length && members.every(({ name }) => name in fields),
      `${type} has exactly the members ${given.join(', ')}`,
    );
    const inner = `${indent}  `;
    const lines = members.map((member) => {
      const value = fields[member.name];
      let text: string;
      if (typeof value === 'number') text = integerLiteral(value);
      else if (ArrayBuffer.isView(value)) text = this.romArray(`${label}_${member.name}`, value);
      else if (isList(value)) text = `{${value.map(integerLiteral).join(', ')}}`;
      else text = this.initialiser(label, member.type, value, inner);
      return `${inner}/* ${member.name} */ ${text},\n`;
    });
    return `{\n${lines.join('')}${indent}}`;
  }

  /** A constant operand cannot be one, since kernels read it as they read the arena. */
  private romArray(label: string, data: TensorData): string {
    return this.array(label, data, `${this.name.toUpperCase()}_ROM ${cTypeOf(data)}`);
  }

  private newSymbol(label: string): string {
    const uses = (this.labelUses.get(label) ?? 0) + 1;
    this.labelUses.set(label, uses);
    return uses === 1 ? `${this.name}_${label}` : `${this.name}_${label}_${uses}`;
  }
}
