import { EdgeqError } from '../../../../codegen/errors.js';
import { dequantizeValue } from '../../../quantize/codes.js';
import type { Format, NodeBuilder } from '../../build/node-builder.js';
import { QUANTIZE_STATICALLY, unsupported } from '../errors.js';
import { Layer as FileLayer } from '../layer.js';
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

export class Layer extends FileLayer<Value> {
  readonly nodes: NodeBuilder;
  readonly scope: Scope;

  constructor(operator: FileOperator, scope: Scope) {
    super(operator);
    this.nodes = scope.nodes;
    this.scope = scope;
  }

  override activation(position: number): Activation {
    if (this.value(position).kind !== 'sums') return super.activation(position);
    throw notQuantized(`its input ${this.nameOf(position)}`);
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
}
