// How well a runner does its task.
import { sum } from '../../codegen/numbers.js';
import type { TextInfo } from '../formats/text/text-info.js';
import type { Tokenizer } from '../formats/text/tokenizer.js';
import { Progress } from '../progress.js';
import { countWithin, type Example } from './batch.js';
import { bleu } from './bleu.js';
import type { TextRunner } from './runner.js';
import { bestToken, logTotal } from './scores.js';

const TOKENS_AT_ONCE = 1024;

/** Each task fills in its own. */
export interface TextResults {
  readonly perplexity?: number;
  /** How many tokens were predicted. */
  readonly tokens?: number;
  readonly classes?: readonly number[];
  readonly translations?: readonly string[];
}

export interface Trial {
  readonly text: TextInfo;
  readonly tokenizer: Tokenizer;
  readonly examples: readonly Example[];
  readonly onProgress?: (message: string) => void;
}

async function inParts(
  { examples, onProgress }: Pick<Trial, 'examples' | 'onProgress'>,
  title: string,
  action: (some: readonly Example[]) => Promise<void>,
): Promise<void> {
  const progress = new Progress(title, examples.length, onProgress);
  for (let start = 0, count = 0; start < examples.length; start += count) {
    count = countWithin(examples, TOKENS_AT_ONCE, start);
    await action(examples.slice(start, start + count));
    await progress.advance(count);
  }
}

/** Takes the best token at each step. Each result starts with the start token, and lacks the end. */
export async function translate(
  runner: TextRunner,
  trial: Omit<Trial, 'tokenizer'>,
): Promise<number[][]> {
  const { startToken = 0, endTokens, context } = trial.text;
  const choose = (scores: Float32Array, tokens: readonly number[]): number | undefined => {
    const token = bestToken(scores);
    return endTokens.includes(token) || tokens.length === context ? undefined : token;
  };
  const all: number[][] = [];
  await inParts(trial, 'Translating', async (some) => {
    all.push(
      ...(await runner.extend(
        some.map(({ source }) => ({ source, target: [startToken] })),
        choose,
      )),
    );
  });
  return all;
}

export async function measure(runner: TextRunner, trial: Trial): Promise<TextResults> {
  if (trial.text.task === 'translation')
    return {
      translations: (await translate(runner, trial)).map((tokens) =>
        trial.tokenizer.decode(tokens).trim(),
      ),
    };
  const classes: number[] = [];
  let [loss, tokens] = [0, 0];
  await inParts(trial, 'Evaluating', (some) =>
    runner.score(some, (scores, { target }, position) => {
      if (trial.text.task === 'classification') classes.push(bestToken(scores));
      if (position + 1 >= target.length) return;
      loss += logTotal(scores) - scores[target[position + 1]];
      tokens++;
    }),
  );
  return tokens > 0 ? { perplexity: Math.exp(loss / tokens), tokens } : { classes };
}

export function shareEqual<T>(
  first?: readonly T[],
  second?: readonly (T | undefined)[],
): number | null {
  if (!first || !second || second.includes(undefined)) return null;
  return sum(first.map((value, at) => Number(value === second[at]))) / first.length;
}

export function bleuOf(
  { translations }: TextResults,
  examples: readonly Example[],
): number | undefined {
  const references = examples.flatMap(({ reference }) => reference ?? []);
  return references.length === translations?.length ? bleu(translations, references) : undefined;
}
