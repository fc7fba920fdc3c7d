import { parse } from 'node:path';
import { EdgeqError } from './errors.js';
import { inertText } from './ir/print.js';

const LONGEST_NAME = 64;

/** NAME.h would hide a header that the generated C or its user includes. */
const STANDARD_HEADERS = new Set(
  `assert complex ctype errno features fenv float immintrin inttypes limits locale math memory
  setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings time unistd wchar
  arm_acle arm_mve arm_neon`.split(/\s+/),
);

function isUsable(name: string): boolean {
  const isIdentifier = /^[A-Za-z][A-Za-z0-9_]*$/.test(name) && name.length <= LONGEST_NAME;
  return isIdentifier && !STANDARD_HEADERS.has(name.toLowerCase());
}

export function checkName(name: string): void {
  if (isUsable(name)) return;
  throw new EdgeqError(
    `"${inertText(name)}" cannot name C files and functions`,
    `Start with a letter, use at most ${LONGEST_NAME} letters, digits and underscores, and avoid the names of standard headers.`,
  );
}

/** The name that a model's C gets when the user gives none. */
export function nameFromFile(path: string): string {
  const words = parse(path).name.match(/[A-Za-z0-9]+/g) ?? [];
  const name = words.join('_').toLowerCase().slice(0, LONGEST_NAME);
  return isUsable(name) ? name : ['model', ...words].join('_').toLowerCase().slice(0, LONGEST_NAME);
}
