import { constants } from 'node:os';
import { inspect } from 'node:util';
import { EdgeqError, messageOf } from '../../codegen/errors.js';
import { fileError, systemCodeOf } from '../formats/file-errors.js';

const CHECK_FAILED = 1;
const BAD_INPUT = 2;

function internalError(error: unknown): EdgeqError {
  return new EdgeqError(
    `internal error: ${messageOf(error)}`,
    'This is a bug in edgeq. Please report it, with the output of a run with EDGEQ_DEBUG=1.',
    'environment',
  );
}

/** The parts of a URL that may hold a password: all up to its last @, and its query. */
function secretsIn(arg: string): string[] {
  const [, afterScheme = ''] = /(?:rediss?:\/*|:\/\/)(.*)/is.exec(arg) ?? [];
  return [/^.+@/s, /\?.+/s].flatMap((part) => part.exec(afterScheme) ?? []);
}

/** All that the command line prints: results on stdout, and everything else on stderr. */
export class Reporter {
  private readonly isJson: boolean;
  private readonly secrets: readonly string[];
  private readonly warnings: string[] = [];
  private interrupt?: AbortController;

  /** To spread into the options of a library call. */
  readonly callbacks = {
    onProgress: (message: string): void => {
      process.stderr.write(`${message}\n`);
    },
    onWarning: (message: string): void => {
      this.warnings.push(message);
      process.stderr.write(`edgeq: warning: ${message}\n`);
    },
  };

  /** An error may quote any of `args`, and a queue's URL may be misplaced among them. */
  constructor(isJson: boolean, args: readonly string[] = []) {
    this.isJson = isJson;
    this.secrets = args.flatMap(secretsIn);
  }

  result(data: object, lines: readonly string[]): void {
    if (this.isJson) this.printJson(data);
    else process.stdout.write(`${lines.join('\n')}\n`);
  }

  /** Text that is shown as it comes. JSON has all of it at the end. */
  partOfResult(text: string): void {
    if (!this.isJson) process.stdout.write(text);
  }

  failedCheck(data: object, lines: readonly string[]): void {
    process.exitCode = CHECK_FAILED;
    this.result(data, lines);
  }

  fail(error: unknown): void {
    if (process.env.EDGEQ_DEBUG) console.error(this.withoutSecrets(inspect(error)));
    const known = error instanceof EdgeqError ? error : internalError(error);
    const { kind } = known;
    const message = this.withoutSecrets(known.message);
    const hint = this.withoutSecrets(known.hint);
    process.exitCode = kind === 'check' ? CHECK_FAILED : BAD_INPUT;
    process.stderr.write(`edgeq: ${message}\n${hint}\n`);
    if (this.isJson && process.stdout.writable) this.printJson({ error: { kind, message, hint } });
  }

  /** Keeps closed pipes and stray failures from ending in a stack trace. */
  watchProcess(): void {
    process.stderr.on('error', () => {});
    process.stdout.once('error', (error) => {
      process.stdout.on('error', () => {});
      if (systemCodeOf(error) !== 'EPIPE') this.fail(fileError('write', 'standard output', error));
    });
    process.on('uncaughtException', (error) => {
      this.fail(error);
      process.exit();
    });
    // Unlike death by the signal, an exit runs the handlers that clean up.
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      process.once(signal, () => {
        if (this.interrupt?.signal.aborted === false) this.interrupt.abort();
        else process.exit(128 + constants.signals[signal]);
      });
    }
  }

  /** The first interrupt then aborts this signal, and only a second one ends the process. */
  takeOverInterrupt(): AbortSignal {
    this.interrupt = new AbortController();
    return this.interrupt.signal;
  }

  private withoutSecrets(text: string): string {
    return this.secrets.reduce((shown, secret) => shown.replaceAll(secret, '***'), text);
  }

  private printJson(data: object): void {
    process.stdout.write(`${JSON.stringify({ ...data, warnings: this.warnings })}\n`);
  }
}
