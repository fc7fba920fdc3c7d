// Redis's failures as errors that a user can act on. The originals may hold the password.
import { EdgeqError, messageOf } from '../../../codegen/errors.js';
import type { Address } from './address.js';

/** Redis itself said no, so the connection is not at fault. */
export function isRefusal(error: unknown): boolean {
  return error instanceof Error && error.name === 'ReplyError';
}

/** A server that does not know a command quotes its arguments, even those of AUTH. */
export function causeOf(error: unknown, { password }: Address): string {
  // A name with several addresses fails with an error for each, and no message of its own.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  const [message] = messageOf(first).split(/, with args|\n/);
  const hidden = password ? message.replaceAll(password, '***') : message;
  return hidden.replace(/[^ -~]/g, ' ').trim();
}

export function refusalError(error: unknown, address: Address): EdgeqError {
  const { label, password } = address;
  if (!/^(NOAUTH|WRONGPASS)/.test(messageOf(error)))
    return new EdgeqError(
      `Redis at ${label} refused a command: ${causeOf(error, address)}`,
      'Check its maxmemory, the database number, and that this user may write keys named edgeq:*.',
      'environment',
    );
  return new EdgeqError(
    `Redis at ${label} ${password ? 'refused the user or password' : 'needs a password'}`,
    'Give the password in EDGEQ_QUEUE_PASSWORD or in the URL.',
    'environment',
  );
}

export function unreachableError(error: unknown, address: Address): EdgeqError {
  if (isRefusal(error)) return refusalError(error, address);
  const cause = causeOf(error, address);
  const hint = /certificate/i.test(cause)
    ? 'Use the host name on its certificate, and name a private CA in NODE_EXTRA_CA_CERTS.'
    : 'Check that Redis runs there, and that the URL has rediss:// if and only if it uses TLS.';
  return new EdgeqError(`cannot reach Redis at ${address.label}: ${cause}`, hint, 'environment');
}
