// What a run or a worker must know of its queue.
import { readFileSync } from 'node:fs';
import { EdgeqError } from '../../../codegen/errors.js';
import { packageFile } from '../../../codegen/package-files.js';
import { type Address, parseAddress } from './address.js';

const SECOND_MS = 1000;
const MOST_SECONDS = 86_400;

export interface QueueSettings {
  readonly address: Address;
  /** Each version of edgeq has a queue of its own, since its tasks may differ. */
  readonly version: string;
  /** How long Redis may take to answer. */
  readonly answerMs: number;
  /** How long a run waits for its first worker. */
  readonly startMs: number;
  /** How long a run waits for Redis, or for a worker, to come back. */
  readonly outageMs: number;
  /** How long a worker may be silent before it counts as dead. */
  readonly lockMs: number;
  /** How long Redis keeps what nobody renews. */
  readonly expiryMs: number;
}

function millisecondsIn(variable: string): number | undefined {
  const text = process.env[variable];
  if (!text) return undefined;
  const seconds = Number(text);
  if (seconds >= 1 && seconds <= MOST_SECONDS) return Math.round(seconds * SECOND_MS);
  throw new EdgeqError(
    `${variable} cannot be ${JSON.stringify(text)}`,
    `Give a number of seconds from 1 to ${MOST_SECONDS}, or unset it.`,
  );
}

export function settingsFor(url: string): QueueSettings {
  const manifest: { version: string } = JSON.parse(
    readFileSync(packageFile('package.json'), 'utf8'),
  );
  const waitMs = millisecondsIn('EDGEQ_QUEUE_WAIT');
  return {
    address: parseAddress(url),
    version: manifest.version,
    answerMs: 10 * SECOND_MS,
    startMs: waitMs ?? 15 * SECOND_MS,
    outageMs: waitMs ?? 120 * SECOND_MS,
    lockMs: millisecondsIn('EDGEQ_QUEUE_LOCK') ?? 20 * SECOND_MS,
    expiryMs: 3600 * SECOND_MS,
  };
}

export function describeTime(milliseconds: number): string {
  return `${milliseconds / SECOND_MS} s`;
}
