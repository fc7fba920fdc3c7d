import { invariant } from '../../codegen/errors.js';
import { combine } from '../float/run/views.js';
import { TrainingWorkspace, type Workspace } from '../float/run/workspace.js';
import type { FloatKernels } from '../native/float-kernels.js';
import { Buffers } from './buffers.js';
import type { Value } from './tape.js';

/** Takes a value's gradient to those that it was computed from, by calling `accumulate`. */
type Propagate = (gradient: Float32Array) => void;

/** A value that depends on a leaf. */
class Tracked implements Value {
  readonly values: Float32Array;
  readonly propagate: Propagate;
  /** It may be shared with other values. */
  gradient?: Float32Array;
  isForgotten = false;

  constructor(values: Float32Array, propagate: Propagate) {
    this.values = values;
    this.propagate = propagate;
  }
}

/** The list of recorded steps, and the memory of their values and gradients. */
export class Recorder {
  readonly kernels: FloatKernels;
  readonly workspace: Workspace;
  private readonly buffers: Buffers;
  private readonly steps: Tracked[] = [];
  private readonly temporaries: Float32Array[] = [];

  constructor(kernels: FloatKernels) {
    this.kernels = kernels;
    this.workspace = new TrainingWorkspace(kernels);
    this.buffers = new Buffers(this.workspace);
  }

  reset(): void {
    for (const step of this.steps.splice(0)) step.isForgotten = true;
    this.temporaries.length = 0;
    this.buffers.endRound();
  }

  /** Stale values that last until `reset`. */
  allocate(length: number): Float32Array {
    return this.buffers.take(length);
  }

  /** Whether any of them wants a gradient. */
  tracks(...values: readonly (Value | undefined)[]): boolean {
    const tracked = values.filter((value) => value instanceof Tracked);
    invariant(!tracked.some((value) => value.isForgotten), 'no value is from before a reset');
    return tracked.length > 0;
  }

  record(values: Float32Array, isTracked: boolean, propagate: Propagate): Value {
    if (!isTracked) return { values };
    const step = new Tracked(values, propagate);
    this.steps.push(step);
    return step;
  }

  /** Stale values that last through one step of `backward`, or longer if given to `accumulate`. */
  temporary(length: number): Float32Array {
    const values = this.buffers.take(length);
    this.temporaries.push(values);
    return values;
  }

  /** Where to write what replaces a step's gradient: over it, unless it is shared. */
  successor(gradient: Float32Array): Float32Array {
    return this.buffers.holderCount(gradient) === 1 ? gradient : this.temporary(gradient.length);
  }

  /** The gradient in an array that may be changed. */
  exclusive(gradient: Float32Array): Float32Array {
    const own = this.successor(gradient);
    if (own !== gradient) own.set(gradient);
    return own;
  }

  accumulate(value: Value, gradient: Float32Array): void {
    invariant(gradient.length === value.values.length, 'a gradient is as long as its value');
    if (!(value instanceof Tracked)) return;
    const earlier = value.gradient;
    if (!earlier) {
      value.gradient = this.buffers.hold(gradient);
      return;
    }
    const total = this.successor(earlier);
    combine(this.kernels, 'add', earlier, gradient, total);
    value.gradient = this.buffers.hold(total);
    this.buffers.release(earlier);
  }

  backward(seeds: readonly (readonly [Value, Float32Array])[]): void {
    for (const [value, gradient] of seeds) {
      if (this.tracks(value)) this.accumulate(value, gradient);
    }
    for (let index = this.steps.length - 1; index >= 0; index--) {
      const step = this.steps[index];
      const { gradient } = step;
      if (!gradient) continue;
      step.gradient = undefined;
      step.propagate(gradient);
      for (const values of [...this.temporaries.splice(0), gradient]) this.buffers.release(values);
    }
  }
}
