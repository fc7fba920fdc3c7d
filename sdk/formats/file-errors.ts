import { EdgeqError, messageOf } from '../../codegen/errors.js';

type Explanation = readonly [cause: string, hint: string];

const CHECK_PATH = 'Check the path.';
const DENIED: Explanation = ['permission denied', 'Check its permissions, or use another path.'];
const FILE_IN_PATH: Explanation = ['part of the path is a file, not a folder', CHECK_PATH];

const EXPLANATIONS: Readonly<Record<string, Explanation>> = {
  ENOENT: ['no such file or folder', CHECK_PATH],
  EISDIR: ['it is a folder, not a file', 'Give the path of a file.'],
  ENOTDIR: FILE_IN_PATH,
  EEXIST: FILE_IN_PATH,
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: ['the disk is read-only', 'Use another path.'],
  ENOSPC: ['the disk is full', 'Free some space, or use another disk.'],
  ENAMETOOLONG: ['the name is too long', 'Use a shorter one.'],
};

export function systemCodeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

export function fileError(action: 'read' | 'write', path: string, error: unknown): EdgeqError {
  if (error instanceof EdgeqError) return error;
  const [cause, hint] = EXPLANATIONS[systemCodeOf(error)] ?? [messageOf(error), CHECK_PATH];
  return new EdgeqError(`cannot ${action} ${path}: ${cause}`, hint);
}
