// Header macros for what the model's numbers mean. They cost nothing unless the firmware uses them.
import type { Meaning } from '../generated.js';

/** Octal escapes have a fixed length, and leave no trigraph, quote or end of comment. */
function stringLiteral(text: string): string {
  const parts = Array.from(new TextEncoder().encode(text), (byte) => {
    const character = String.fromCharCode(byte);
    return /[\w .,:;()+=-]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${parts.join('')}"`;
}

function floatList(values: readonly number[]): string {
  return `{${values.map((value) => `${value.toExponential(8)}f`).join(', ')}}`;
}

export function declareMeaning({ preprocessing, classNames }: Meaning, prefix: string): string[] {
  const blocks: string[] = [];
  if (preprocessing) {
    blocks.push(`/* The model takes real = (sample - mean) / std. Each has one number, or one a channel. */
#define ${prefix}_INPUT_MEAN ${floatList(preprocessing.mean)}
#define ${prefix}_INPUT_STD ${floatList(preprocessing.std)}`);
  }
  if (classNames && classNames.length > 0) {
    const lines = classNames.map((name) => `  ${stringLiteral(name)}, \\\n`);
    blocks.push(`/* In the order of the scores, as UTF-8. */
#define ${prefix}_CLASS_COUNT ${classNames.length}
#define ${prefix}_CLASS_NAMES { \\\n${lines.join('')}}`);
  }
  return blocks;
}
