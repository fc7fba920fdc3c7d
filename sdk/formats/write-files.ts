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

type Undo = () => void;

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

function makeFolder(folder: string, undos: Undo[]): void {
  if (existsSync(folder)) return;
  if (dirname(folder) !== folder) makeFolder(dirname(folder), undos);
  // With `recursive`, another process making the same folder is no failure.
  if (mkdirSync(folder, { recursive: true })) undos.push(() => rmdirSync(folder));
}

function modeFor(bytes: Uint8Array): number {
  const isProgram = Buffer.from(bytes.subarray(0, 4)).toString('latin1') === ELF_SIGNATURE;
  return isProgram ? 0o777 : 0o666;
}

/** Does all that can fail for lack of space or rights, and returns the step that finishes. */
function stage(path: string, bytes: Uint8Array, scratch: string[], undos: Undo[]): () => void {
  const existing = statForWriting(path);
  // Renaming onto a pipe or a device, such as /dev/null, would replace it.
  if (existing && !existing.isFile()) return () => writeFileSync(path, bytes);

  const destination = existing ? realpathSync(path) : resolve(path);
  makeFolder(dirname(destination), undos);
  const fresh = join(dirname(destination), `.edgeq-${randomUUID()}`);
  const backup = `${fresh}.old`;
  scratch.push(fresh, backup);
  writeFileSync(fresh, bytes, { mode: modeFor(bytes) });
  if (existing) copyFileSync(destination, backup);
  return () => {
    renameSync(fresh, destination);
    undos.push(() => (existing ? renameSync(backup, destination) : rmSync(destination)));
  };
}

function tidy(steps: readonly Undo[]): void {
  for (const step of steps) {
    try {
      step();
    } catch {
      // The other steps still matter, and so does the error that led here.
    }
  }
}

/** Writes every file, or leaves things as they were. */
export function writeFilesAtomically(files: ReadonlyMap<string, Uint8Array>): void {
  for (const path of files.keys()) checkOutputPath(path);
  const scratch: string[] = [];
  const removeScratch = (): void => tidy(scratch.map((file) => () => rmSync(file)));
  const undos: Undo[] = [];
  const attempt = <T>(path: string, action: () => T): T => {
    try {
      return action();
    } catch (error) {
      tidy(undos.toReversed());
      removeScratch();
      throw fileError('write', path, error);
    }
  };
  const staged = [...files].map(([path, bytes]) => ({
    path,
    finish: attempt(path, () => stage(path, bytes, scratch, undos)),
  }));
  for (const { path, finish } of staged) attempt(path, finish);
  removeScratch();
}
