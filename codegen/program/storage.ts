import { invariant } from '../errors.js';
import { byteCount, bytesOf, type Tensor } from '../ir/tensor.js';
import type { ChosenKernel } from '../kernels/catalogue.js';
import { isSlice, newSlice, type Operand, partOf, type Slice } from './program.js';
import type { Home } from './views.js';

/** Knows where each whole tensor, and each kernel's scratch, is kept. */
export class Storage {
  private readonly tensors = new Map<Tensor, Slice>();
  private readonly scratches = new Map<ChosenKernel, Slice>();
  private readonly homes: ReadonlyMap<Tensor, Home>;

  constructor(homes: ReadonlyMap<Tensor, Home>) {
    this.homes = homes;
  }

  allocate(tensor: Tensor): Slice {
    // A concatenation gets its place with the first of its parts, and may be a part of another.
    const unplaced: Tensor[] = [];
    for (
      let next: Tensor | undefined = tensor;
      next && !this.tensors.has(next);
      next = this.homes.get(next)?.whole
    ) {
      unplaced.push(next);
    }
    for (const part of unplaced.reverse()) {
      const home = this.homes.get(part);
      if (home) this.share(part, home.whole, home.start);
      else this.tensors.set(part, newSlice(byteCount(part)));
    }
    return this.sliceOf(tensor);
  }

  allocatePacked(tensor: Tensor, bytes: number): void {
    this.tensors.set(tensor, newSlice(bytes));
  }

  share(view: Tensor, source: Tensor, start: number): void {
    this.tensors.set(view, partOf(this.sliceOf(source), start, byteCount(view)));
  }

  sliceOf(tensor: Tensor): Slice {
    const slice = this.tensors.get(tensor);
    invariant(slice, 'a tensor is stored before it is read');
    return slice;
  }

  /** The bytes of `tensor` from `start` on. */
  operandOf(tensor: Tensor, start = 0, bytes = byteCount(tensor)): Operand {
    const whole: Operand = tensor.constant ? { constant: tensor.constant } : this.sliceOf(tensor);
    if (isSlice(whole)) return partOf(whole, start, bytes);
    return { constant: bytesOf(whole.constant).subarray(start, start + bytes) };
  }

  scratchOf(kernel: ChosenKernel): Slice | undefined {
    if (!kernel.scratchBytes) return undefined;
    const slice = this.scratches.get(kernel) ?? newSlice(kernel.scratchBytes);
    this.scratches.set(kernel, slice);
    return slice;
  }
}
