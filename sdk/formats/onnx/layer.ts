import { product } from '../../../codegen/numbers.js';
import { inconsistent, type MovementBuilder } from '../build/movement.js';
import { checkLimit } from '../limits.js';
import type { Attributes } from './attributes.js';
import type { Constant } from './constant.js';
import { damaged, quoted, unsupported } from './errors.js';
import type { FileOperator } from './read.js';
import type { FileScope } from './scope.js';
import type { Activation, Value } from './values.js';

export type Importer = (layer: Layer) => void;

export function required(list: number[] | undefined, name: string): number[] {
  if (list) return list;
  throw damaged(`it lacks its ${name}`);
}

/** One operator of the file, as its importer sees it. */
export abstract class Layer<V extends Value = Value> {
  readonly operator: FileOperator;
  readonly attributes: Attributes;
  abstract readonly nodes: MovementBuilder;
  abstract readonly scope: FileScope<V>;

  constructor(operator: FileOperator) {
    this.operator = operator;
    this.attributes = operator.attributes;
  }

  has(position: number): boolean {
    return Boolean(this.operator.inputs[position]);
  }

  value(position: number): V | Constant {
    if (!this.has(position)) throw damaged(`it lacks input ${position}`);
    return this.scope.read(this.operator.inputs[position]);
  }

  constant(position: number): Constant {
    const value: Value = this.value(position);
    if (value.kind === 'constant') return value;
    throw unsupported(`its input ${this.nameOf(position)} must be a constant`);
  }

  /** A constant of reals. */
  floats(position: number): Constant {
    const constant = this.constant(position);
    if (constant.type === 'float') return constant;
    throw damaged(`its input ${this.nameOf(position)} is ${constant.type}, not float`);
  }

  /** Later opsets made inputs of many attributes. This takes either. */
  integers(position: number, attribute = ''): number[] | undefined {
    if (!this.has(position)) return this.attributes.ints(attribute);
    const { type, values } = this.constant(position);
    checkLimit('operands in a model', values.length);
    this.scope.spend(values.byteLength);
    if (type !== 'float') return Array.from(values);
    throw damaged(`its input ${this.nameOf(position)} is not a list of integers`);
  }

  /** For operators that move codes and reals alike. */
  activation(position: number): Activation {
    const value: Value = this.value(position);
    if (value.kind === 'activation') return value;
    throw unsupported(`its input ${this.nameOf(position)} must not be a constant`);
  }

  finish(value: V | Constant, position = 0): void {
    if (value.kind === 'activation' && product(value.layout.shape) === 0) {
      throw inconsistent('its result is empty');
    }
    this.scope.define(this.operator.outputs[position] ?? '', value);
  }

  protected nameOf(position: number): string {
    return quoted(this.operator.inputs[position]);
  }
}
