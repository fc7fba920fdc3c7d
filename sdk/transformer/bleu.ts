// Papineni et al. (2002), over a whole corpus, with the words of NIST's mteval-v13a.
import { indices, sum } from '../../codegen/numbers.js';

const LONGEST_RUN = 4;
const ENTITIES = { '&quot;': '"', '&amp;': '&', '&lt;': '<', '&gt;': '>' };

function wordsOf(text: string): string[] {
  const plain = Object.entries(ENTITIES).reduce(
    (it, [name, mark]) => it.replaceAll(name, mark),
    text,
  );
  // A point or a comma stays within a number, and a hyphen unless it follows one.
  const spaced = ` ${plain} `
    .replace(/[!-&(-+/:-@[-`{-~]/g, ' $& ')
    .replace(/(\D)([.,])/g, '$1 $2 ')
    .replace(/([.,])(\D)/g, ' $1 $2')
    .replace(/(\d)-/g, '$1 - ');
  return spaced.split(/\s+/).filter(Boolean);
}

function runsOf(words: readonly string[], length: number): string[] {
  const starts = indices(Math.max(words.length - length + 1, 0));
  return starts.map((start) => words.slice(start, start + length).join(' '));
}

/** Each run of the reference matches once. */
function countMatches(runs: readonly string[], reference: readonly string[]): number {
  const left = new Map<string, number>();
  for (const run of reference) left.set(run, (left.get(run) ?? 0) + 1);
  return runs.filter((run) => {
    const count = left.get(run) ?? 0;
    left.set(run, count - 1);
    return count > 0;
  }).length;
}

/** From 0 to 100. A length without any match counts as half a match, the next as a quarter. */
export function bleu(translations: readonly string[], references: readonly string[]): number {
  const [own, theirs] = [translations.map(wordsOf), references.map(wordsOf)];
  let [logPrecision, stand] = [0, 1];
  for (let length = 1; length <= LONGEST_RUN; length++) {
    const runs = own.map((words) => runsOf(words, length));
    const matches = sum(runs.map((it, line) => countMatches(it, runsOf(theirs[line], length))));
    const total = sum(runs.map((it) => it.length));
    if (total === 0 || (matches === 0 && length === 1)) return 0;
    if (matches === 0) stand /= 2;
    logPrecision += Math.log((matches || stand) / total) / LONGEST_RUN;
  }
  const [words, wanted] = [own, theirs].map((lines) => sum(lines.map(({ length }) => length)));
  return 100 * Math.exp(logPrecision + Math.min(1 - wanted / words, 0));
}
