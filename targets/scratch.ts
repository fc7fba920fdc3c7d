import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EdgeqError, messageOf } from '../codegen/errors.js';

const openFolders = new Set<string>();

process.once('exit', () => {
  for (const folder of openFolders) removeScratch(folder);
});

/** A temporary folder that goes with `removeScratch`, or else when the process exits. */
export function createScratch(): string {
  try {
    const folder = mkdtempSync(join(tmpdir(), 'edgeq-'));
    openFolders.add(folder);
    return folder;
  } catch (error) {
    throw new EdgeqError(
      `cannot make a temporary folder: ${messageOf(error)}`,
      'Set TMPDIR to a folder that you can write to.',
      'environment',
    );
  }
}

export function removeScratch(folder: string): void {
  openFolders.delete(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

export async function withScratch<T>(action: (folder: string) => Promise<T>): Promise<T> {
  const folder = createScratch();
  try {
    return await action(folder);
  } finally {
    removeScratch(folder);
  }
}
