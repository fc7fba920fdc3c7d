import { EdgeqError } from '../../../../codegen/errors.js';
import { product } from '../../../../codegen/numbers.js';
import { dequantizeValue } from '../../../quantize/codes.js';
import { inconsistent } from '../../build/movement.js';
import type { Format, NodeBuilder } from '../../build/node-builder.js';
import { checkLimit } from '../../limits.js';
import type { Attributes } from '../attributes.js';
import type { Constant } from '../constant.js';
import { damaged, QUANTIZE_STATICALLY, quoted, unsupported } from '../errors.js';
import type { FileOperator } from '../read.js';
import { codeOf, formatSpanning, formatSpanningFinite } from './formats.js';
import type { Scope } from './scope.js';
import { finishSums, magnitudesOf } from './sums.js';
import { type Activation, convert, possibleReals, type Sums, type Value } from './values.js';

export type Importer = (layer: Layer) => void;

/** About what the record of one channel of sums takes. */
const BYTES_PER_CHANNEL = 256;

function notQuantized(what: string): EdgeqError {
  return new EdgeqError(`${what} stays in float, with no QuantizeLinear`, QUANTIZE_STATICALLY);
}

/** One operator of the file, as its importer sees it. */
export class Layer {
  readonly operator: FileOperator;
  readonly attributes: Attributes;
  readonly nodes: NodeBuilder;
  readonly scope: Scope;

  constructor(operator: FileOperator, scope: Scope) {
    this.operator = operator;
    this.attributes = operator.attributes;
    this.nodes = scope.nodes;
    this.scope = scope;
  }

  has(position: number): boolean {
    return Boolean(this.operator.inputs[position]);
  }

  value(position: number): Value {
    if (!this.has(position)) throw damaged(`it lacks input ${position}`);
    return this.scope.read(this.operator.inputs[position]);
  }

  constant(position: number): Constant {
    const value = this.value(position);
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
    const value = this.value(position);
    if (value.kind === 'activation') return value;
    if (value.kind === 'sums') throw notQuantized(`its input ${this.nameOf(position)}`);
    throw unsupported(`its input ${this.nameOf(position)} must not be a constant`);
  }

  /** An activation with no function left to apply. */
  settled(position: number): Activation {
    const value = this.activation(position);
    if (!value.apply) return value;
    const { tensor } = value;
    const isExact = (real: number): boolean =>
      dequantizeValue(codeOf(real, tensor), tensor) === real;
    if (!possibleReals(value).every(isExact))
      throw notQuantized(`its input ${this.nameOf(position)}`);
    return convert(this.nodes, value, tensor);
  }

  /** For operators that compute: the reals that a tensor's codes stand for. */
  reals(position: number): Activation {
    const value = this.settled(position);
    if (value.type === 'float') return value;
    throw unsupported(`it computes on plain ${value.type}, which has not been dequantized`);
  }

  /** The format in which the file will quantize the output, if it has exactly one. */
  get wantedFormat(): Format | undefined {
    const fate = this.scope.fateOf(this.operator.outputs[0]);
    return typeof fate === 'object' ? fate : undefined;
  }

  /** Whether the output leaves the model as floats, so that its format is ours to choose. */
  get isFree(): boolean {
    return this.scope.fateOf(this.operator.outputs[0]) === 'free';
  }

  outputFormat(whenFree: () => Format): Format {
    const format = this.isFree ? whenFree() : this.wantedFormat;
    if (format) return format;
    throw notQuantized('its result');
  }

  finish(value: Value, position = 0): void {
    if (value.kind === 'activation' && product(value.layout.shape) === 0) {
      throw inconsistent('its result is empty');
    }
    this.scope.define(this.operator.outputs[position] ?? '', value);
  }

  /** Makes the nodes for a table or for sums if the format is known, and otherwise leaves them open. */
  finishOpen(value: Activation | Sums): void {
    if (value.kind === 'sums') this.scope.spend(value.channels.length * BYTES_PER_CHANNEL);
    if (!this.wantedFormat && !this.isFree) {
      this.finish(value);
    } else if (value.kind === 'sums') {
      const format = this.outputFormat(() => formatSpanning(magnitudesOf(value)));
      this.finish(finishSums(value, format));
    } else {
      const format = this.outputFormat(() => formatSpanningFinite(possibleReals(value)));
      this.finish(convert(this.nodes, value, format));
    }
  }

  private nameOf(position: number): string {
    return quoted(this.operator.inputs[position]);
  }
}
