import { randomUUID } from 'node:crypto';
import {
  type BigIntStats,
  copyFileSync,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { EdgeqError } from '../../codegen/errors.js';
import { fileError } from './file-errors.js';

const ELF_SIGNATURE = '\x7fELF';

/** What has been done so far, so that it can be undone. */
interface Journal {
  readonly newFolders: string[];
  readonly scratchFiles: string[];
  readonly restores: (() => void)[];
}

function statForWriting(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** Refuses a folder, and a file that is one of `inputs` under any name. */
export function checkOutputPath(path: string, inputs: readonly string[] = []): void {
  const existing = statForWriting(path);
  if (existing?.isDirectory() || /[/\\]$/.test(path)) {
    throw new EdgeqError(`cannot write ${path}: it is a folder`, 'Give the path of a file.');
  }
  if (!existing?.isFile()) return;
  for (const input of inputs) {
    const other = statSync(input, { bigint: true, throwIfNoEntry: false });
    if (other?.dev !== existing.dev || other.ino !== existing.ino) continue;
    throw new EdgeqError(
      `writing ${path} would overwrite the input ${input}`,
      'Choose another output path.',
    );
  }
}

function makeFolder(folder: string, journal: Journal): void {
  if (existsSync(folder)) return;
  if (dirname(folder) !== folder) makeFolder(dirname(folder), journal);
  // With `recursive`, another process making the same folder is no failure.
  if (mkdirSync(folder, { recursive: true })) journal.newFolders.push(folder);
}

function modeFor(bytes: Uint8Array): number {
  const isProgram = Buffer.from(bytes.subarray(0, 4)).toString('latin1') === ELF_SIGNATURE;
  return isProgram ? 0o777 : 0o666;
}

/** Does all that can fail for lack of space or rights, and returns the step that finishes. */
function stage(path: string, bytes: Uint8Array, journal: Journal): () => void {
  const existing = statForWriting(path);
  // Renaming onto a pipe or a device, such as /dev/null, would replace it.
  if (existing && !existing.isFile()) return () => writeFileSync(path, bytes);

  const destination = existing ? realpathSync(path) : resolve(path);
  makeFolder(dirname(destination), journal);
  const fresh = join(dirname(destination), `.edgeq-${randomUUID()}`);
  const backup = `${fresh}.old`;
  journal.scratchFiles.push(fresh, backup);
  writeFileSync(fresh, bytes, { mode: modeFor(bytes) });
  if (existing) copyFileSync(destination, backup);
  return () => {
    renameSync(fresh, destination);
    journal.restores.push(() => (existing ? renameSync(backup, destination) : rmSync(destination)));
  };
}

function tidy<T>(items: readonly T[], step: (item: T) => void): void {
  for (const item of items.toReversed()) {
    try {
      step(item);
    } catch {
      // The other steps still matter, and so does the error that led here.
    }
  }
}

/** Writes every file, or leaves things as they were. */
export function writeFilesAtomically(files: ReadonlyMap<string, Uint8Array>): void {
  for (const path of files.keys()) checkOutputPath(path);
  const journal: Journal = { newFolders: [], scratchFiles: [], restores: [] };
  const attempt = <T>(path: string, action: () => T): T => {
    try {
      return action();
    } catch (error) {
      tidy(journal.restores, (restore) => restore());
      tidy(journal.scratchFiles, rmSync);
      tidy(journal.newFolders, rmdirSync);
      throw fileError('write', path, error);
    }
  };
  const staged = [...files].map(([path, bytes]) => ({
    path,
    finish: attempt(path, () => stage(path, bytes, journal)),
  }));
  for (const { path, finish } of staged) attempt(path, finish);
  tidy(journal.scratchFiles, rmSync);
}
