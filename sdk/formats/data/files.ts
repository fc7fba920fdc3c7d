import { closeSync, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import { createScratch, removeScratch } from '../../../targets/scratch.js';
import { fileError } from '../file-errors.js';

/** How much of a file is in memory at a time, in a pass over all of it. */
export const BLOCK_BYTES = 2 ** 20;

/** A stretch of an open file. */
export class Span {
  constructor(
    private readonly descriptor: number,
    private readonly start: number,
    readonly size: number,
  ) {}

  slice(offset: number, size = this.size - offset): Span {
    return new Span(this.descriptor, this.start + offset, size);
  }

  /** Fills all of `target`, and returns it. */
  readInto(target: Buffer, offset: number): Buffer {
    for (let done = 0; done < target.length; ) {
      const position = this.start + offset + done;
      const count = readSync(this.descriptor, target, done, target.length - done, position);
      if (count === 0) {
        throw new EdgeqError('the file ends early', 'Check that it is whole, and is not changing.');
      }
      done += count;
    }
    return target;
  }

  /** Up to `size` bytes, in memory that is aligned for any type. */
  read(offset: number, size: number): Buffer {
    return this.readInto(Buffer.alloc(Math.min(size, this.size - offset)), offset);
  }

  *blocks(blockBytes = BLOCK_BYTES): Generator<Buffer> {
    for (let offset = 0; offset < this.size; offset += blockBytes) {
      yield this.read(offset, blockBytes);
    }
  }
}

/** A temporary file that is written from start to end. */
export class ScratchFile {
  private size = 0;

  constructor(private readonly descriptor: number) {}

  append(bytes: Uint8Array): void {
    try {
      for (let done = 0; done < bytes.length; ) done += writeSync(this.descriptor, bytes, done);
    } catch (error) {
      throw new EdgeqError(
        `cannot write a temporary copy of the samples: ${messageOf(error)}`,
        'Free some space, or set TMPDIR to a folder on a larger disk.',
        'environment',
      );
    }
    this.size += bytes.length;
  }

  contents(): Span {
    return new Span(this.descriptor, 0, this.size);
  }
}

/** All the files that a data set holds open. */
export class Files {
  private readonly descriptors: number[] = [];
  private folder: string | undefined;

  open(path: string): Span {
    const descriptor = this.descriptorOf(path, 'read');
    return new Span(descriptor, 0, fstatSync(descriptor).size);
  }

  scratch(): ScratchFile {
    this.folder ??= createScratch();
    const path = join(this.folder, String(this.descriptors.length));
    return new ScratchFile(this.descriptorOf(path, 'write'));
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
    if (this.folder !== undefined) removeScratch(this.folder);
    this.folder = undefined;
  }

  private descriptorOf(path: string, action: 'read' | 'write'): number {
    try {
      const descriptor = openSync(path, action === 'read' ? 'r' : 'w+');
      this.descriptors.push(descriptor);
      return descriptor;
    } catch (error) {
      throw fileError(action, path, error);
    }
  }
}
