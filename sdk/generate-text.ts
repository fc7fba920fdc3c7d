import { EdgeqError } from '../codegen/errors.js';
import { Random } from '../codegen/random.js';
import type { Tokenizer } from './formats/text/tokenizer.js';
import type { Model } from './model.js';
import { type CodeOptions, checkWholeNumber, type ToolchainOptions } from './options.js';
import { numberFrom, wholeFrom } from './quantize/check-settings.js';
import { isTextModel, type TextModel, tokenizerOf, withTextRunner } from './text-runner.js';
import type { Example } from './transformer/batch.js';
import type { TextRunner } from './transformer/runner.js';
import { bestToken, drawToken } from './transformer/scores.js';
import type { Transformer } from './transformer-model.js';

const USUAL_TOKENS = 256;

export interface GenerateTextOptions extends CodeOptions, ToolchainOptions {
  /** The text to go on from, to translate or to classify. */
  readonly prompt?: string;
  /** For translation, in place of the prefix that the model has stored. */
  readonly prefix?: string;
  /** The most tokens to add. The default is 256. */
  readonly tokens?: number;
  /** The default of 0 always takes the best token. */
  readonly temperature?: number;
  readonly seed?: number;
  /** Where an integer model runs. The default is `host`. */
  readonly target?: string;
  /** Is given the result piece by piece. */
  readonly onText?: (piece: string) => void;
}

export interface GeneratedText {
  /** The prompt and what follows it, or its translation, or the name of its class. */
  readonly text: string;
  /** The tokens that were added. */
  readonly tokens: readonly number[];
  /** `end` is the model's own choice. The others are limits. */
  readonly stoppedBy: 'end' | 'tokens' | 'context';
}

/** A prompt that names a task already, as in `summarize: …`, gets no second prefix. */
function withPrefix({ text }: TextModel, { prompt = '', prefix }: GenerateTextOptions): string {
  if (text.task !== 'translation') return prompt;
  const known = [text.prefix, ...(text.prefixes ?? []).map((it) => it.prefix)];
  const hasOne = known.some((it) => it && prompt.startsWith(it.trim()));
  return (prefix ?? (hasOne ? '' : (text.prefix ?? ''))) + prompt;
}

function exampleOf(model: TextModel, tokenizer: Tokenizer, options: GenerateTextOptions): Example {
  const { task, context, startToken } = model.text;
  const tokens = tokenizer.encode(withPrefix(model, options));
  if (tokens.length > context) {
    throw new EdgeqError(
      `the prompt has ${tokens.length} tokens, and the model's context is ${context}`,
      'Shorten it, or quantize the model with a larger --context.',
    );
  }
  const start = startToken === undefined ? [] : [startToken];
  if (task === 'generation' && tokens.length + start.length > 0)
    return { source: [], target: tokens.length > 0 ? tokens : start };
  if (options.prompt?.trim()) return { source: tokens, target: start };
  throw new EdgeqError('this model needs a prompt', 'Give one with --prompt.');
}

async function classify(
  model: TextModel,
  runner: TextRunner,
  example: Example,
): Promise<GeneratedText> {
  let label = 0;
  await runner.score([example], (scores) => {
    label = bestToken(scores);
  });
  return { text: model.classNames?.[label] ?? String(label), tokens: [], stoppedBy: 'end' };
}

/** Goes on from a prompt, or translates it. A classifier names its class. */
export async function generateText(
  model: Model | Transformer,
  options: GenerateTextOptions = {},
): Promise<GeneratedText> {
  if (!isTextModel(model))
    throw new EdgeqError('the model is not a transformer', 'Use `edgeq run` for it.');
  const { tokens: most = USUAL_TOKENS, temperature = 0, seed = 0, onText } = options;
  checkWholeNumber('tokens', most, 1);
  numberFrom(0, 100)('temperature', temperature);
  wholeFrom(0, 2 ** 31 - 1)('seed', seed);
  const [tokenizer, random] = [tokenizerOf(model), new Random(seed)];
  const example = exampleOf(model, tokenizer, options);
  let shown = '';
  const show = (text: string): void => {
    if (text.length > shown.length) onText?.(text.slice(shown.length));
    shown = text;
  };

  async function write(
    runner: TextRunner,
    { endTokens, context }: TextModel['text'],
  ): Promise<GeneratedText> {
    let stoppedBy: GeneratedText['stoppedBy'] = 'context';
    const [all] = await runner.extend([example], (scores, tokens) => {
      // A character can take several tokens, and is held back until it is whole.
      show(tokenizer.decode(tokens).replace(/\ufffd+$/, ''));
      const token = drawToken(scores, temperature, random);
      if (endTokens.includes(token)) stoppedBy = 'end';
      else if (tokens.length - example.target.length === most) stoppedBy = 'tokens';
      else if (tokens.length < context) return token;
      return undefined;
    });
    return { text: tokenizer.decode(all), tokens: all.slice(example.target.length), stoppedBy };
  }

  const result = await withTextRunner(model, options, (runner) =>
    model.text.task === 'classification'
      ? classify(model, runner, example)
      : write(runner, model.text),
  );
  show(result.text);
  return result;
}
