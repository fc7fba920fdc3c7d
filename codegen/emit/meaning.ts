// Header macros for what the model's numbers mean. They cost nothing unless the firmware uses them.
import type { Meaning, TextMeaning } from '../generated.js';
import { wrapItems } from './literals.js';

/** Octal escapes have a fixed length, and leave no trigraph, quote or end of comment. */
function stringLiteral(text: string | Uint8Array): string {
  const parts = Array.from(Buffer.from(text), (byte) => {
    const character = String.fromCharCode(byte);
    return /[\w .,:;()+=-]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${parts.join('')}"`;
}

function floatList(values: readonly number[]): string {
  return `{${values.map((value) => `${value.toExponential(8)}f`).join(', ')}}`;
}

function declareTokens({ startToken, endToken, pieces }: TextMeaning, prefix: string): string[] {
  const marks = [
    ...(startToken === undefined ? [] : [`#define ${prefix}_START_TOKEN ${startToken}`]),
    ...(endToken === undefined ? [] : [`#define ${prefix}_END_TOKEN ${endToken}`]),
  ];
  const texts = pieces && wrapItems(pieces.map(stringLiteral), ' ').replaceAll('\n', ' \\\n');
  return [
    marks.join('\n'),
    texts
      ? `/* What each token prints. */\n#define ${prefix}_TOKEN_TEXTS { \\\n${texts} \\\n}`
      : '',
  ].filter(Boolean);
}

export function declareMeaning(meaning: Meaning, prefix: string): string[] {
  const { preprocessing, classNames, text } = meaning;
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
  return [...blocks, ...(text ? declareTokens(text, prefix) : [])];
}
