import { basename, resolve } from 'node:path';
import { EdgeqError } from '../codegen/errors.js';
import { nameFromFile } from '../codegen/names.js';
import { type FloatModel, loadAnyModel, requireFloat } from './float-model.js';
import type { TextInfo } from './formats/text/text-info.js';
import { readTokenizer } from './formats/text/tokenizer-files.js';
import { importTransformer } from './formats/transformers/import.js';
import type { LoadOptions, Model } from './model.js';
import { checkWholeNumber } from './options.js';
import { type Network, type ProjectStep, projectionsOf } from './transformer/network.js';

export interface TransformerOptions {
  /** A tokenizer.json, vocab.txt or llama2.c tokenizer, in place of the one beside the model. */
  readonly tokenizer?: string;
  /** The most tokens that it takes at once. docs/transformers.md has the defaults. */
  readonly context?: number;
  readonly onProgress?: (message: string) => void;
}

/** A transformer that is yet to be quantized. Only `loadTransformer` makes one. */
export interface Transformer {
  readonly name: string;
  readonly task: 'generation' | 'classification' | 'translation';
  readonly context: number;
  readonly classNames?: readonly string[];
  /** @internal */
  readonly network: Network;
  /** @internal */
  readonly text: TextInfo;
}

/** @internal */
export function isTransformer(model: Model | FloatModel | Transformer): model is Transformer {
  return typeof model === 'object' && model !== null && 'network' in model;
}

async function importIfTransformer(
  source: string,
  options: TransformerOptions,
): Promise<Transformer | undefined> {
  checkWholeNumber('context', options.context, 2);
  const found = await importTransformer(source, {
    context: options.context,
    onProgress: options.onProgress,
  });
  if (!found) return undefined;
  const { network, classNames, tokenizerPath, ...rest } = found;
  const path = options.tokenizer ?? tokenizerPath;
  if (path === undefined)
    throw new EdgeqError(`${source} has no tokenizer beside it`, 'Name its file with --tokenizer.');
  const { context } = network;
  const text = { ...rest, context, tokenizer: await readTokenizer(path) };
  const name = nameFromFile(basename(resolve(source)));
  return { name, task: text.task, context, classNames, network, text };
}

/** Reads a Hugging Face folder or a llama2.c checkpoint, or downloads a model by its name. */
export async function loadTransformer(
  source: string,
  options: TransformerOptions = {},
): Promise<Transformer> {
  const model = typeof source === 'string' ? await importIfTransformer(source, options) : undefined;
  if (model) return model;
  throw new EdgeqError(
    `${source} is not a transformer`,
    'Give a Hugging Face folder or model name, or a llama2.c checkpoint.',
  );
}

/** @internal The matrices that `model` had before it was fine-tuned from `source`, by name. */
export async function loadBaseWeights(
  source: string,
  { network }: Transformer,
  onProgress?: (message: string) => void,
): Promise<Map<string, Float32Array>> {
  const hint = 'Give the model that this one was fine-tuned from as --base.';
  const base = await importTransformer(source, { isBase: true, onProgress });
  if (!base) throw new EdgeqError(`the base model ${source} is not a transformer`, hint);
  const held = projectionsOf(base.network).filter(({ weights }) => weights.some(Boolean));
  const theirs = new Map(held.map(({ name, weights }) => [name, weights]));
  const own = projectionsOf(network);
  const isShared = ({ name, weights }: ProjectStep): boolean =>
    theirs.get(name)?.length === weights.length;
  const stray = own.find((step) => step.block !== undefined && !isShared(step));
  if (stray)
    throw new EdgeqError(`the base model ${source} has no ${stray.name} of the same shape`, hint);
  const names = own.filter(isShared).map(({ name }) => name);
  return new Map([...theirs].filter(([name]) => names.includes(name)));
}

/** @internal Whatever a command is given. A stored transformer can take another tokenizer. */
export async function loadAnything(
  source: string,
  options: TransformerOptions & LoadOptions,
): Promise<Model | FloatModel | Transformer> {
  const transformer = await importIfTransformer(source, options);
  if (transformer && options.outputs)
    throw new EdgeqError('a transformer cannot be cut', 'Leave out --outputs.');
  if (transformer) return transformer;
  const model = await loadAnyModel(source, options);
  const { context, tokenizer } = options;
  if (context === undefined && tokenizer === undefined) return model;
  if (!('text' in model) || !model.text)
    throw new EdgeqError(`${source} is not a transformer`, 'Leave out --context and --tokenizer.');
  if (context !== undefined && context !== model.text.context) {
    throw new EdgeqError(
      `${source} was quantized with a context of ${model.text.context} tokens`,
      'Give --context to `edgeq quantize`, with the float model.',
    );
  }
  return tokenizer
    ? { ...model, text: { ...model.text, tokenizer: await readTokenizer(tokenizer) } }
    : model;
}

/** @internal */
export async function loadAnyFloat(
  source: string,
  options: TransformerOptions & LoadOptions,
): Promise<FloatModel | Transformer> {
  const model = await loadAnything(source, options);
  return isTransformer(model) ? model : requireFloat(model, source);
}
