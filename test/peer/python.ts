import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { packageFile } from '../../codegen/package-files.js';
import type { Need } from '../support/needs.js';

const IN_VENV = process.platform === 'win32' ? ['Scripts', 'python.exe'] : ['bin', 'python'];
export const INTERPRETER = process.env.EDGEQ_PYTHON || packageFile('.venv', ...IN_VENV);
const TIME_LIMIT_MS = 5 * 60 * 1000;

export const PYTHON: Need = {
  name: 'a Python with test/peer/requirements.txt, in .venv or named by EDGEQ_PYTHON',
  present: Boolean(process.env.EDGEQ_PYTHON) || existsSync(INTERPRETER),
};

/** Runs a script of this folder and returns what it prints. */
export function runPython(
  script: string,
  args: readonly string[] = [],
  interpreter = INTERPRETER,
): string {
  const { error, status, signal, stdout, stderr } = spawnSync(
    interpreter,
    [packageFile('test', 'peer', script), ...args],
    { encoding: 'utf8', timeout: TIME_LIMIT_MS },
  );
  if (error) throw error;
  if (status !== 0) throw new Error(`${script} ended with ${signal ?? status}:\n${stderr}`);
  return stdout;
}
