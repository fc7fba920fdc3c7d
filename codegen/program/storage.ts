import { invariant } from '../errors.js';
import { byteCount, bytesOf, type Tensor } from '../ir/tensor.js';
import type { ChosenKernel } from '../kernels/catalogue.js';
import { isSlice, newSlice, type Operand, partOf, type Slice } from './program.js';

/** Knows where each whole tensor, and each kernel's scratch, is kept. */
export class Storage {
  private readonly tensors = new Map<Tensor, Slice>();
  private readonly scratches = new Map<ChosenKernel, Slice>();

  allocate(tensor: Tensor): Slice {
    const slice = newSlice(byteCount(tensor));
    this.tensors.set(tensor, slice);
    return slice;
  }

  share(view: Tensor, source: Tensor): void {
    this.tensors.set(view, this.sliceOf(source));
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
