/** `input`: the user's file or arguments are at fault. `check`: a comparison or budget failed. */
export type ErrorKind = 'input' | 'check' | 'environment';

/** A failure that a user can act on: the message says where and why, the hint what to do. */
export class EdgeqError extends Error {
  override readonly name = 'EdgeqError';
  readonly hint: string;
  readonly kind: ErrorKind;

  constructor(message: string, hint: string, kind: ErrorKind = 'input') {
    super(message);
    this.hint = hint;
    this.kind = kind;
  }
}

/** Runs `action`, and puts `place` in front of the message of any EdgeqError that it throws. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    throw new EdgeqError(`${place}: ${error.message}`, error.hint, error.kind);
  }
}

export function withinAsync<T>(place: string, action: () => Promise<T>): Promise<T> {
  return action().catch((error: unknown) =>
    within(place, () => {
      throw error;
    }),
  );
}

/** For what edgeq itself guarantees. A failure here is a bug, never the user's doing. */
export function invariant(condition: unknown, claim: string): asserts condition {
  if (!condition) throw new Error(`invariant broken: ${claim}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
