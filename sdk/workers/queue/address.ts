// Reads a queue's URL. No message quotes it, since any part of a mistyped one may be the password.
import { EdgeqError } from '../../../codegen/errors.js';

const USUAL_PORT = 6379;

export interface Address {
  /** The host and port, which is all that a message may show. */
  readonly label: string;
  readonly host: string;
  readonly port: number;
  readonly database: number;
  readonly usesTls: boolean;
  readonly username?: string;
  readonly password?: string;
}

function badUrl(fault: string): EdgeqError {
  return new EdgeqError(
    `the queue's URL ${fault}`,
    'Write redis://HOST:PORT/DATABASE, or rediss:// for TLS. ' +
      'Put a password in EDGEQ_QUEUE_PASSWORD, or percent-encode it.',
  );
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    throw badUrl('has a stray % in its user or password');
  }
}

export function parseAddress(text: string): Address {
  if (!URL.canParse(text)) throw badUrl('cannot be read');
  const url = new URL(text);
  if (url.protocol !== 'redis:' && url.protocol !== 'rediss:')
    throw badUrl('does not start with redis:// or rediss://');
  if (url.hostname === '') throw badUrl('names no host');
  if (!/^(\/\d{0,5})?$/.test(url.pathname + url.search + url.hash))
    throw badUrl('has more than a database number after its host');
  const port = Number(url.port || USUAL_PORT);
  return {
    label: `${url.hostname}:${port}`,
    // A URL keeps an IPv6 address in brackets.
    host: url.hostname.replace(/^\[(.*)\]$/, '$1'),
    port,
    database: Number(url.pathname.slice(1)),
    usesTls: url.protocol === 'rediss:',
    username: decoded(url.username),
    password: decoded(url.password) ?? (process.env.EDGEQ_QUEUE_PASSWORD || undefined),
  };
}
