import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invariant } from './errors.js';

// This module runs both from its source folder and from the bundle in dist/.
function findPackageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'runtime-c'))) {
    invariant(dirname(folder) !== folder, 'the package holds runtime-c/');
    folder = dirname(folder);
  }
  return folder;
}

const PACKAGE_ROOT = findPackageRoot();

/** The absolute path of a file that ships with edgeq. */
export function packageFile(...segments: string[]): string {
  return join(PACKAGE_ROOT, ...segments);
}
