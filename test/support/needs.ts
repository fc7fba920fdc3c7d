import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Callback, Context, Test } from 'uvu';

/**
 * A program on PATH, such as 'arm-none-eabi-gcc', or something else that may be absent.
 * `undefined` needs nothing, so that `missingEmulator(target)` can be passed as it is.
 */
export type Need = string | undefined | { readonly name: string; readonly present: boolean };

export function isInstalled(program: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) =>
    ['', '.exe'].some((extension) => existsSync(join(folder, program + extension))),
  );
}

function nameIfMissing(need: Need): string[] {
  if (need === undefined) return [];
  if (typeof need === 'string') return isInstalled(need) ? [] : [need];
  return need.present ? [] : [need.name];
}

/** Registers a test, or counts it as skipped and says what is missing. */
export function testNeeding(
  test: Test,
  needs: Need | readonly Need[],
  title: string,
  body: Callback<Context>,
): void {
  const missing = [needs].flat().flatMap(nameIfMissing);
  if (missing.length === 0) {
    test(title, body);
    return;
  }
  console.log(`SKIP ${title}: needs ${missing.join(', ')}`);
  test.skip(title, body);
}
