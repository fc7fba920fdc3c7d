// What a family's description reads, and what it gives.
import * as v from 'valibot';
import { EdgeqError } from '../../../codegen/errors.js';
import { inertText } from '../../../codegen/ir/print.js';
import type { Shape } from '../../../codegen/ir/tensor.js';
import { MOST_CONTEXT } from '../../../codegen/ir/token-rules.js';
import type { Linear, Norm } from '../../transformer/blocks.js';
import type { Activation, Network } from '../../transformer/network.js';
import type { Json } from '../text/read-text.js';
import type { TextInfo } from '../text/text-info.js';

const USUAL_CONTEXTS = { generation: 2048, classification: 128, translation: 128 };

export interface Tensors {
  has(name: string): boolean;
  /** Refuses one that is missing, or has another shape. */
  take(name: string, ...shape: Shape): Float32Array;
}

export interface Checkpoint {
  readonly config: Json;
  readonly tensors: Tensors;
  /** What the user asked for. */
  readonly context?: number;
}

export interface Imported extends Omit<TextInfo, 'tokenizer' | 'context'> {
  readonly network: Network;
  readonly classNames?: readonly string[];
}

export const SIZE = v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(2 ** 22));
export const POSITIVE = v.pipe(v.number(), v.gtValue(0));
export const TOKEN = v.pipe(v.number(), v.integer(), v.minValue(0));
export const TOKENS = v.nullish(v.union([TOKEN, v.array(TOKEN)]), []);

const ACTIVATIONS = {
  relu: 'relu',
  gelu: 'gelu',
  gelu_new: 'approximate_gelu',
  gelu_fast: 'approximate_gelu',
  gelu_pytorch_tanh: 'approximate_gelu',
  silu: 'silu',
  swish: 'silu',
} as const satisfies Record<string, Activation>;

export function activation(usual: keyof typeof ACTIVATIONS) {
  const names = Object.keys(ACTIVATIONS) as (keyof typeof ACTIVATIONS)[];
  return v.pipe(
    v.optional(v.picklist(names), usual),
    v.transform((name) => ACTIVATIONS[name]),
  );
}

export function readConfig<Entries extends v.ObjectEntries>(
  config: Json,
  entries: Entries,
): v.InferOutput<v.ObjectSchema<Entries, undefined>> {
  const result = v.safeParse(v.object(entries), config, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const key = inertText(v.getDotPath(issue) ?? '');
  throw new EdgeqError(
    issue.input === undefined
      ? `config.json lacks ${key}`
      : `config.json has ${key} = ${inertText(issue.received.replaceAll('"', ''))}, which edgeq does not support`,
    'docs/transformers.md lists what each family may have.',
  );
}

export function headSizeOf(width: number, heads: number): number {
  if (width % heads === 0) return width / heads;
  throw new EdgeqError(`a width of ${width} is not ${heads} heads`, "Check the model's sizes.");
}

/** `longest` is what the model was made for. */
export function contextOf(
  wanted: number | undefined,
  task: TextInfo['task'],
  longest = MOST_CONTEXT,
): number {
  const most = Math.min(longest, MOST_CONTEXT);
  if (wanted === undefined) return Math.min(most, USUAL_CONTEXTS[task]);
  if (wanted <= most) return wanted;
  throw new EdgeqError(
    `a context of ${wanted} tokens is more than this model's ${most}`,
    'Give a smaller --context, or leave it out.',
  );
}

/** A torch.nn.Linear. */
export function linear(
  tensors: Tensors,
  name: string,
  [outputs, inputs]: Shape,
  hasBias: boolean,
): Linear {
  const weights = tensors.take(`${name}.weight`, outputs, inputs);
  return { name, weights, bias: hasBias ? tensors.take(`${name}.bias`, outputs) : undefined };
}

/** Gives a function from a norm's name to the norm. */
export function normsOf(
  tensors: Tensors,
  kind: 'layer' | 'rms',
  width: number,
  epsilon: number,
): (name: string) => Norm {
  return (name) => ({
    ...{ name, kind, epsilon },
    gain: tensors.take(`${name}.weight`, width),
    shift: kind === 'layer' ? tensors.take(`${name}.bias`, width) : undefined,
  });
}

/** The layer that gives the scores. It may be the table of tokens again. */
export function headOf(
  tensors: Tensors,
  table: Float32Array,
  width: number,
  isTied: boolean,
): Linear {
  if (isTied) return { name: 'lm_head', weights: table };
  return linear(tensors, 'lm_head', [table.length / width, width], false);
}
