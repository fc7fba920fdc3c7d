import { constants } from 'node:os';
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

/** All that the command line prints: results on stdout, and everything else on stderr. */
export class Reporter {
  private readonly isJson: boolean;
  private readonly warnings: string[] = [];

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

  constructor(isJson: boolean) {
    this.isJson = isJson;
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
    if (process.env.EDGEQ_DEBUG) console.error(error);
    const { message, hint, kind } = error instanceof EdgeqError ? error : internalError(error);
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
      process.once(signal, () => process.exit(128 + constants.signals[signal]));
    }
  }

  private printJson(data: object): void {
    process.stdout.write(`${JSON.stringify({ ...data, warnings: this.warnings })}\n`);
  }
}
