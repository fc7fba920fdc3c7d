import { type ChildProcess, spawn } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { EdgeqError } from '../codegen/errors.js';

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string>>;
}

export interface ProcessOptions {
  readonly folder: string;
  readonly timeLimitMs: number;
  /** Takes standard error as it comes, which is then left out of `Outcome.output`. */
  readonly onErrorStream?: (chunk: Buffer) => void;
  /** Opens file descriptor 3 in the program, and takes what is written to it. */
  readonly onExtraStream?: (chunk: Buffer) => void;
}

export interface Outcome {
  /** How the program failed, in words that follow its name. Absent if it succeeded. */
  readonly failure?: string;
  /** The start of what it printed. */
  readonly output: string;
}

const MAX_OUTPUT_CHARACTERS = 1 << 16;

const running = new Set<ChildProcess>();

process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

export const EXECUTABLE_SUFFIX = process.platform === 'win32' ? '.exe' : '';

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findOnPath(program: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  return folders
    .map((folder) => resolve(join(folder, program + EXECUTABLE_SUFFIX)))
    .find(isExecutable);
}

/** Runs a program to its end or its time limit. Rejects only if it cannot be started. */
export function runProcess(command: Command, options: ProcessOptions): Promise<Outcome> {
  return new Promise((settle, reject) => {
    const child = spawn(command.program, command.args, {
      cwd: options.folder,
      env: { ...process.env, ...command.env },
      stdio: ['ignore', 'pipe', 'pipe', options.onExtraStream ? 'pipe' : 'ignore'],
    });
    let output = '';
    const collect = (chunk: Buffer): void => {
      if (output.length < MAX_OUTPUT_CHARACTERS) output += chunk.toString();
    };
    child.stdout?.on('data', collect);
    child.stderr?.on('data', options.onErrorStream ?? collect);
    if (options.onExtraStream) child.stdio[3]?.on('data', options.onExtraStream);

    running.add(child);
    const timer = setTimeout(() => {
      child.kill('SIGKILL');
      // A grandchild may hold the pipes open, so do not wait for them to close.
      for (const stream of child.stdio) stream?.destroy();
      settle({ failure: `did not finish in ${Math.ceil(options.timeLimitMs / 1000)} s`, output });
    }, options.timeLimitMs);
    const release = (): void => {
      clearTimeout(timer);
      running.delete(child);
    };

    child.on('error', (error) => {
      release();
      const message = `cannot start ${command.program}: ${error.message}`;
      reject(new EdgeqError(message, 'Check that it is installed and runs here.', 'environment'));
    });
    child.on('close', (status, signal) => {
      release();
      if (status === 0) settle({ output });
      else if (signal) settle({ failure: `was stopped by ${signal}`, output });
      else settle({ failure: `ended with status ${status}`, output });
    });
  });
}

/** The first lines of a program's output, to follow a message. */
export function excerpt(output: string): string {
  const text = output.trim().split('\n').slice(0, 20).join('\n');
  return text === '' ? '' : `:\n${text}`;
}
