/**
 * Entry n turns a header of version n + 1 into one of the next version. Add one, and a sample file
 * to the tests, whenever the graph gains an operator or a field, or one changes its meaning.
 */
const MIGRATIONS: readonly ((header: unknown) => unknown)[] = [];

export const FORMAT_VERSION = MIGRATIONS.length + 1;

/** The header as the current version spells it. */
export function migrate(header: unknown, version: number): unknown {
  return MIGRATIONS.slice(version - 1).reduce((older, step) => step(older), header);
}
