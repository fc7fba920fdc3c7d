import * as v from 'valibot';
import { EdgeqError } from '../../../../codegen/errors.js';
import { clamp } from '../../../../codegen/numbers.js';
import { Blocks, type Linear, rotaryFrequencies } from '../../../transformer/blocks.js';
import {
  activation,
  type Checkpoint,
  contextOf,
  headOf,
  headSizeOf,
  type Imported,
  linear,
  normsOf,
  POSITIVE,
  readConfig,
  SIZE,
  TOKEN,
  TOKENS,
} from '../checkpoint.js';

const ROTARY_KIND = v.optional(v.picklist(['default', 'linear', 'llama3']));
const ROTARY = v.object({
  ...{ rope_type: ROTARY_KIND, type: ROTARY_KIND, rope_theta: v.optional(POSITIVE) },
  factor: v.optional(POSITIVE, 1),
  low_freq_factor: v.optional(POSITIVE, 1),
  high_freq_factor: v.optional(POSITIVE, 4),
  original_max_position_embeddings: v.optional(SIZE, 8192),
});

const CONFIG = {
  ...{ vocab_size: SIZE, hidden_size: SIZE, intermediate_size: SIZE, num_hidden_layers: SIZE },
  num_attention_heads: SIZE,
  num_key_value_heads: v.nullish(SIZE),
  head_dim: v.nullish(SIZE),
  max_position_embeddings: v.optional(SIZE, 2048),
  hidden_act: activation('silu'),
  rms_norm_eps: v.optional(POSITIVE, 1e-6),
  rope_theta: v.optional(POSITIVE, 10_000),
  rope_scaling: v.nullish(ROTARY),
  rope_parameters: v.nullish(ROTARY),
  attention_bias: v.optional(v.boolean(), false),
  mlp_bias: v.optional(v.boolean(), false),
  tie_word_embeddings: v.optional(v.boolean(), false),
  bos_token_id: v.nullish(TOKEN),
  eos_token_id: TOKENS,
};

/** Llama 3 slows only the waves that were long against the context that it first had. */
function stretched(frequency: number, rotary: v.InferOutput<typeof ROTARY>): number {
  const { factor, low_freq_factor: low, high_freq_factor: high } = rotary;
  const kind = rotary.rope_type ?? rotary.type;
  if (kind !== 'llama3') return kind === 'linear' ? frequency / factor : frequency;
  const turns = (rotary.original_max_position_embeddings * frequency) / (2 * Math.PI);
  const kept = clamp((turns - low) / (high - low), 0, 1);
  return frequency * (kept + (1 - kept) / factor);
}

/** Hugging Face turns a head's two halves against each other. This makes the partners neighbours. */
function paired({ name, weights, bias }: Linear, rows: number, headSize: number): Linear {
  const reorder = (values: Float32Array): Float32Array => {
    const [length, result] = [values.length / rows, new Float32Array(values.length)];
    for (let row = 0; row < rows; row++) {
      const place = row % headSize;
      const from = row - place + (place >> 1) + ((place % 2) * headSize) / 2;
      result.set(values.subarray(from * length, (from + 1) * length), row * length);
    }
    return result;
  };
  return { name, weights: reorder(weights), bias: bias && reorder(bias) };
}

/** `arePaired` says that the channels which turn together are neighbours already. */
export function llama(checkpoint: Checkpoint, arePaired = false): Imported {
  const { tensors } = checkpoint;
  const config = readConfig(checkpoint.config, CONFIG);
  const { hidden_size: width, intermediate_size: hidden, num_attention_heads: heads } = config;
  const context = contextOf(checkpoint.context, 'generation', config.max_position_embeddings);
  const [headSize, keyHeads] = [
    config.head_dim ?? headSizeOf(width, heads),
    config.num_key_value_heads ?? heads,
  ];
  if (headSize % 2 !== 0 || heads % keyHeads !== 0) {
    const cause = `${heads} heads of ${headSize} cannot turn in pairs and share ${keyHeads} keys`;
    throw new EdgeqError(cause, "Check the model's sizes.");
  }
  const rotary = config.rope_scaling ?? config.rope_parameters;
  const plain = rotaryFrequencies(headSize, rotary?.rope_theta ?? config.rope_theta);
  const frequencies = plain.map((frequency) => (rotary ? stretched(frequency, rotary) : frequency));
  const norm = normsOf(tensors, 'rms', width, config.rms_norm_eps);
  const table = tensors.take('embed_tokens.weight', config.vocab_size, width);

  const blocks = new Blocks();
  const embedded = blocks.embed('embed_tokens', 'target', 'token', table, width);
  const last = blocks.stack(embedded, config.num_hidden_layers, (x, layer) => {
    const name = `layers.${layer}.self_attn`;
    const ofAttention = (part: string, ...shape: number[]): Linear =>
      linear(tensors, `${name}.${part}_proj`, shape, config.attention_bias);
    const turning = (part: string, rows: number): Linear =>
      arePaired
        ? ofAttention(part, rows, width)
        : paired(ofAttention(part, rows, width), rows, headSize);
    const attended = blocks.addAttention(x, norm(`layers.${layer}.input_layernorm`), {
      ...{ name, headSize, frequencies },
      query: turning('q', heads * headSize),
      key: turning('k', keyHeads * headSize),
      value: ofAttention('v', keyHeads * headSize, width),
      output: ofAttention('o', width, heads * headSize),
    });
    const ofFeed = (part: string, ...shape: number[]): Linear =>
      linear(tensors, `layers.${layer}.mlp.${part}_proj`, shape, config.mlp_bias);
    return blocks.addFeedForward(attended, norm(`layers.${layer}.post_attention_layernorm`), {
      activation: config.hidden_act,
      widen: ofFeed('gate', hidden, width),
      partner: ofFeed('up', hidden, width),
      narrow: ofFeed('down', width, hidden),
    });
  });
  const head = headOf(tensors, table, width, config.tie_word_embeddings);
  blocks.project(blocks.norm(last, norm('norm')), head);
  return {
    task: 'generation',
    network: { steps: blocks.steps, context },
    startToken: config.bos_token_id ?? undefined,
    endTokens: [config.eos_token_id].flat(),
  };
}
