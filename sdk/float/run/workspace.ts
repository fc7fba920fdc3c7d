import type { FloatKernels } from '../../native/float-kernels.js';

const CACHE_LINE_FLOATS = 16;

type Arrange = (into: Float32Array) => void;

/** The kernels, and the memory that an engine keeps between calls. */
export class Workspace {
  readonly kernels: FloatKernels;
  /** Winograd's convolution is faster, but it rounds even where plain sums would be exact. */
  readonly allowsWinograd: boolean = false;
  /** The most recently used come last. */
  private readonly spare: Float32Array[] = [];
  private readonly lent = new WeakMap<Float32Array, Float32Array>();
  private readonly arranged = new WeakMap<Float32Array, { layout: string; values: Float32Array }>();

  constructor(kernels: FloatKernels) {
    this.kernels = kernels;
  }

  allocateAligned(length: number): Float32Array {
    const values = new Float32Array(length + CACHE_LINE_FLOATS);
    const start = this.kernels.floatsToCacheLine({ values });
    return values.subarray(start, start + length);
  }

  /** An array of stale values. Unlike a new one, it costs no page faults. */
  borrow(length: number): Float32Array {
    let best: Float32Array | undefined;
    for (const block of this.spare) {
      if (block.length >= length && block.length <= (best?.length ?? Infinity)) best = block;
    }
    // With none that fits, the oldest makes way, so blocks never outnumber those once in use together.
    this.spare.splice(best ? this.spare.indexOf(best) : 0, 1);
    const block = best ?? this.allocateAligned(length);
    const values = block.subarray(0, length);
    this.lent.set(values, block);
    return values;
  }

  /** Ignores an array that was not borrowed. */
  giveBack(values: Float32Array): void {
    const block = this.lent.get(values);
    if (block) this.spare.push(block);
    this.lent.delete(values);
  }

  /** The weights as a kernel wants them. `arrange` runs once for as long as they live. */
  weightsAs(weights: Float32Array, layout: string, length: number, arrange: Arrange): Float32Array {
    const known = this.arranged.get(weights);
    if (known?.layout === layout) return known.values;
    const values = this.allocateAligned(length);
    arrange(values);
    this.arranged.set(weights, { layout, values });
    return values;
  }
}

/** For weights that change: they are arranged anew each time, over the last ones. */
export class TrainingWorkspace extends Workspace {
  override readonly allowsWinograd = true;
  private latest: Float32Array = new Float32Array(0);

  override weightsAs(_: Float32Array, __: string, length: number, arrange: Arrange): Float32Array {
    if (this.latest.length < length) this.latest = this.allocateAligned(length);
    const values = this.latest.subarray(0, length);
    arrange(values);
    return values;
  }
}
