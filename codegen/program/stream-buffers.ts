import type { Node } from '../ir/graph.js';
import type { Tensor } from '../ir/tensor.js';
import { copyCall } from '../kernels/portable/copy.js';
import { nibblesCall } from '../kernels/portable/nibbles.js';
import { type Packing, storedAs, storedBytes } from './packing.js';
import { newSlice, type Slice, type Step } from './program.js';
import { RowBuffer } from './row-buffer.js';
import { isGlobalAverage, type Rows, rowBytes } from './rows.js';
import type { Storage } from './storage.js';
import type { Stream } from './stream.js';

/** Knows where a stream's rows are, and gives the steps that move them for one of its nodes. */
export class StreamBuffers {
  private readonly buffers = new Map<Tensor, RowBuffer>();
  private readonly storage: Storage;
  private readonly packing: Packing;

  constructor({ nodes, bufferRows, packing }: Stream, storage: Storage) {
    this.storage = storage;
    this.packing = packing;
    for (const [tensor, rows] of bufferRows) {
      this.buffers.set(tensor, new RowBuffer(tensor, newSlice(rows * rowBytes(tensor))));
    }
    for (const { output } of nodes.filter((node) => !isGlobalAverage(node))) {
      if (packing.has(output)) storage.allocatePacked(output, storedBytes(output, packing));
      else if (!bufferRows.has(output)) storage.allocate(output);
    }
  }

  /** Where kernels read and write these rows. */
  sliceOf(tensor: Tensor, rows: Rows): Slice {
    return this.buffers.get(tensor)?.sliceOf(rows) ?? this.storedRows(tensor, rows);
  }

  makeRoom(node: Node, tensor: Tensor, rows: Rows, keepFrom: number): Step[] {
    const move = this.buffers.get(tensor)?.makeRoom(rows, keepFrom);
    if (!move) return [];
    return [{ node, kernel: copyCall(move.to.bytes), inputs: [move.from], output: move.to }];
  }

  /** Carries rows between a packed tensor and its buffer. Other tensors need no step. */
  repack(direction: 'pack' | 'unpack', node: Node, tensor: Tensor, rows: Rows): Step[] {
    const lowest = this.packing.get(tensor);
    if (lowest === undefined) return [];
    const [codes, packed] = [this.sliceOf(tensor, rows), this.storedRows(tensor, rows)];
    const [input, output] = direction === 'pack' ? [codes, packed] : [packed, codes];
    const kernel = nibblesCall(direction, codes.bytes, lowest);
    return [{ node, kernel, inputs: [input], output, repacks: true }];
  }

  private storedRows(tensor: Tensor, rows: Rows): Slice {
    const stored = storedAs(tensor, this.packing);
    return new RowBuffer(stored, this.storage.sliceOf(tensor)).sliceOf(rows);
  }
}
