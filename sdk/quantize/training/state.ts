// Everything that training changes is a named array here, so a checkpoint is just these.
import { invariant } from '../../../codegen/errors.js';

export interface Parameter {
  readonly name: string;
  /** Only weights decay, and SQuAT moves a quantizer's parameters in a pass of their own. */
  readonly kind: 'weights' | 'channels' | 'quantizer';
  readonly values: Float32Array;
  readonly gradient: Float32Array;
  /** Multiplies the learning rate. */
  readonly pace: number;
  /** Where it is not 0, the value stays exactly as it is. */
  frozen?: Float32Array;
}

export type Arrays = ReadonlyMap<string, Float32Array>;

export class TrainingState {
  readonly parameters: Parameter[] = [];
  readonly arrays = new Map<string, Float32Array>();

  array(name: string, initial: ArrayLike<number>): Float32Array {
    invariant(!this.arrays.has(name), `only one array is named ${name}`);
    const values = new Float32Array(initial);
    this.arrays.set(name, values);
    return values;
  }

  zeros(name: string, length: number): Float32Array {
    return this.array(name, new Float32Array(length));
  }

  parameter(
    name: string,
    kind: Parameter['kind'],
    initial: ArrayLike<number>,
    pace = 1,
  ): Parameter {
    const values = this.array(name, initial);
    const parameter = { name, kind, values, gradient: new Float32Array(values.length), pace };
    this.parameters.push(parameter);
    return parameter;
  }

  clearGradients(): void {
    for (const { gradient } of this.parameters) gradient.fill(0);
  }
}

export function addInto(total: Float32Array, part: Float32Array): void {
  for (let index = 0; index < part.length; index++) total[index] += part[index];
}

/** Fills each of `targets` from the array of the same name. */
export function copyArrays(sources: Arrays, targets: Arrays): void {
  for (const [name, target] of targets) {
    const source = sources.get(name);
    invariant(source?.length === target.length, `there is an array for ${name}`);
    target.set(source);
  }
}
