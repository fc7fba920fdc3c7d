// `evaluate`, for transformers.
import { EdgeqError } from '../codegen/errors.js';
import type { DataOptions } from './data.js';
import { prefixFor, readExamples } from './formats/text/examples.js';
import { checkWholeNumber, type ToolchainOptions } from './options.js';
import type { Score } from './score.js';
import type { RunOptions } from './session.js';
import { type TextModel, tokenizerOf, withTextRunner } from './text-runner.js';
import { bleuOf, measure, shareEqual, type Trial } from './transformer/measure.js';
import type { Transformer } from './transformer-model.js';

export interface TextOptions {
  /** For translation: what goes before each text. By default the files' endings choose it. */
  readonly prefix?: string;
  /** For perplexity: reads only so many tokens. */
  readonly tokens?: number;
}

type TrialOptions = DataOptions & TextOptions & ToolchainOptions & { readonly samples?: number };

function pathsOf({ data, mean, std }: DataOptions): string[] {
  const paths = [data ?? []].flat();
  if (mean !== undefined || std !== undefined)
    throw new EdgeqError('text is not normalised', 'Leave out --mean and --std.');
  if (paths.length > 0 && paths.every((path) => typeof path === 'string')) return paths;
  throw new EdgeqError('a transformer needs files of text', 'Give their paths as the data.');
}

/** @internal */
export function checkNoText({ prefix, tokens }: TextOptions): void {
  if (prefix === undefined && tokens === undefined) return;
  throw new EdgeqError('only a transformer takes text', 'Leave out --prefix and --tokens.');
}

/** @internal Reads the data as the model's tokens. */
export function readTrial(model: TextModel, options: TrialOptions): Trial {
  const { labelColumn, tokens, samples, onWarning, onProgress } = options;
  const [paths, { task }] = [pathsOf(options), model.text];
  checkWholeNumber('tokens', tokens, 2);
  checkWholeNumber('samples', samples, 1);
  if (
    (tokens !== undefined && task !== 'generation') ||
    (options.prefix !== undefined && task !== 'translation')
  )
    throw new EdgeqError(
      `the model is for ${task}`,
      '--tokens is for generation, and --prefix for translation.',
    );
  const classNames = options.classNames ?? model.classNames;
  if (classNames?.length !== model.classNames?.length) {
    throw new EdgeqError(
      `there are ${classNames?.length} class names for the model's ${model.classNames?.length ?? 0} classes`,
      'Give one name for each of its scores, in their order.',
    );
  }
  const prefix =
    task === 'translation' ? (options.prefix ?? prefixFor(model.text, paths)) : undefined;
  if (prefix === '' && options.prefix === undefined && model.text.prefixes?.length)
    onWarning?.(
      `the texts get no prefix, such as "${model.text.prefixes[0].prefix}"; give one with --prefix`,
    );
  const [text, tokenizer] = [{ ...model.text, prefix }, tokenizerOf(model)];
  const reading = { text, tokenizer, classNames, labelColumn, tokens, samples, onWarning };
  return { text, tokenizer, examples: readExamples(paths, reading), onProgress };
}

/** @internal */
export async function scoreText(
  model: TextModel,
  trial: Trial,
  options: RunOptions,
  float?: Transformer,
): Promise<Score> {
  const { examples } = trial;
  const resultsOf = (each: TextModel, target?: string) =>
    withTextRunner(each, { ...options, target }, (runner) => measure(runner, trial));
  const [own, exact] = [
    await resultsOf(model, options.target),
    float ? await resultsOf(float) : {},
  ];
  const labels = examples.map(({ label }) => label);
  const ofTask = {
    generation: {
      perplexity: own.perplexity,
      floatPerplexity: exact.perplexity,
      tokens: own.tokens,
    },
    translation: { bleu: bleuOf(own, examples), floatBleu: bleuOf(exact, examples) },
    classification: {},
  };
  return {
    samples: examples.length,
    accuracy: shareEqual(own.classes, labels),
    floatAccuracy: shareEqual(exact.classes, labels),
    agreement:
      shareEqual(own.classes, exact.classes) ?? shareEqual(own.translations, exact.translations),
    relativeError: null,
    ...ofTask[trial.text.task],
  };
}

/** @internal */
export function evaluateText(
  model: TextModel,
  options: TrialOptions & RunOptions,
  float?: Transformer,
): Promise<Score> {
  const [trial, { task, context }] = [readTrial(model, options), model.text];
  if (float && (float.task !== task || float.context !== context)) {
    throw new EdgeqError(
      'the float model has another task or context',
      'Give the model that this one was quantized from.',
    );
  }
  const hasAnswer = ({ label, reference }: Trial['examples'][number]): boolean =>
    (label ?? reference) !== undefined;
  if (float || task === 'generation' || trial.examples.every(hasAnswer))
    return scoreText(model, trial, options, float);
  throw new EdgeqError(
    task === 'translation'
      ? 'there are no translations to compare with'
      : 'the texts have no labels',
    `${task === 'translation' ? 'Give their file after that of the texts' : 'Give a table with a column `label`'}, or name the float model with --float.`,
  );
}
