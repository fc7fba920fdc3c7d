import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { within } from '../../codegen/errors.js';
import { fileError } from './file-errors.js';
import { checkLimit } from './limits.js';

const CHUNK_BYTES = 2 ** 20;

/** Reads in chunks, because a pipe or a device has no size to check beforehand. */
export async function readInputFile(path: string): Promise<Uint8Array> {
  const checkSize = (bytes: number): void =>
    within(path, () => checkLimit('bytes in a file', bytes));
  try {
    checkSize((await stat(path)).size);
    const chunks: Buffer[] = [];
    let total = 0;
    for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES })) {
      chunks.push(chunk);
      total += chunk.length;
      checkSize(total);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw fileError('read', path, error);
  }
}
