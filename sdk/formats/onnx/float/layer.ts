import { FloatBuilder } from '../../build/float-builder.js';
import type { Constant } from '../constant.js';
import { unsupported } from '../errors.js';
import { Layer as FileLayer } from '../layer.js';
import { type Placed, placedAs } from '../placed.js';
import type { FileOperator } from '../read.js';
import { FileScope } from '../scope.js';
import { type Activation, reals } from '../values.js';

export type Importer = (layer: Layer) => void;

export class Scope extends FileScope<Activation> {
  readonly nodes = new FloatBuilder();
}

export class Layer extends FileLayer<Activation> {
  readonly nodes: FloatBuilder;
  readonly scope: Scope;

  constructor(operator: FileOperator, scope: Scope) {
    super(operator);
    this.nodes = scope.nodes;
    this.scope = scope;
  }

  isConstant(position: number): boolean {
    return this.value(position).kind === 'constant';
  }

  /** For operators that compute. Integers can only be moved, until they are cast. */
  reals(position: number): Activation {
    const value = this.activation(position);
    if (value.type === 'float') return value;
    throw unsupported(`it computes on ${value.type}, not on floats`);
  }

  /** Floats that are either computed or stored. */
  operand(position: number): Placed {
    return this.isConstant(position) ? this.place(this.floats(position)) : this.reals(position);
  }

  place({ shape, values }: Pick<Constant, 'shape'> & { values: ArrayLike<number> }): Placed {
    this.scope.spend(values.length * Float32Array.BYTES_PER_ELEMENT);
    return placedAs(this.nodes.constant(Float32Array.from(values), shape));
  }

  number(value: number): Placed {
    return placedAs(this.nodes.scalar(value));
  }

  finishReals(result: Placed, position = 0): void {
    this.finish(reals(result), position);
  }
}
