import * as v from 'valibot';
import { type Attention, Blocks, type Linear } from '../../../transformer/blocks.js';
import type { Step } from '../../../transformer/network.js';
import {
  type Checkpoint,
  contextOf,
  headOf,
  type Imported,
  linear,
  normsOf,
  POSITIVE,
  readConfig,
  SIZE,
  TOKEN,
  TOKENS,
} from '../checkpoint.js';

const ACTIVATIONS = {
  relu: 'relu',
  gelu: 'gelu',
  'gated-relu': 'relu',
  'gated-gelu': 'approximate_gelu',
  'gated-silu': 'silu',
} as const;

const CONFIG = {
  ...{ vocab_size: SIZE, d_model: SIZE, d_kv: SIZE, d_ff: SIZE, num_heads: SIZE, num_layers: SIZE },
  num_decoder_layers: v.nullish(SIZE),
  relative_attention_num_buckets: v.optional(v.pipe(SIZE, v.minValue(4)), 32),
  relative_attention_max_distance: v.optional(SIZE, 128),
  layer_norm_epsilon: v.optional(POSITIVE, 1e-6),
  feed_forward_proj: v.optional(
    v.picklist(Object.keys(ACTIVATIONS) as (keyof typeof ACTIVATIONS)[]),
    'relu',
  ),
  tie_word_embeddings: v.optional(v.boolean(), true),
  scale_decoder_outputs: v.optional(v.boolean()),
  decoder_start_token_id: v.nullish(TOKEN, 0),
  eos_token_id: TOKENS,
  task_specific_params: v.nullish(
    v.record(v.string(), v.object({ prefix: v.optional(v.string()) })),
    {},
  ),
};

/** Near distances have a bucket each, and far ones share by their logarithm. It rounds as float32. */
function bucketOf(distance: number, buckets: number, farthest: number): number {
  const exact = buckets >> 1;
  if (distance < exact) return distance;
  const log = Math.fround(Math.log(Math.fround(distance / exact)));
  const share = Math.fround(log / Math.fround(Math.log(farthest / exact)));
  return Math.min(exact + Math.floor(Math.fround(share * (buckets - exact))), buckets - 1);
}

export function t5({ config: given, tensors, context: wanted }: Checkpoint): Imported {
  const config = readConfig(given, CONFIG);
  const { d_model: width, d_kv: headSize, d_ff: hidden, num_heads: heads } = config;
  const { relative_attention_num_buckets: buckets, relative_attention_max_distance: farthest } =
    config;
  const context = contextOf(wanted, 'translation');
  const norm = normsOf(tensors, 'rms', width, config.layer_norm_epsilon);
  const dense = (name: string, ...shape: number[]): Linear => linear(tensors, name, shape, false);
  const table = tensors.take('shared.weight', config.vocab_size, width);
  const blocks = new Blocks();

  /** An encoder has half of its buckets for keys that come later. A decoder sees none of those. */
  function biasesOf(stack: string): Float32Array {
    const name = `${stack}.block.0.layer.0.SelfAttention.relative_attention_bias.weight`;
    const [stored, reach] = [tensors.take(name, buckets, heads), Math.min(farthest, context - 1)];
    const each = stack === 'encoder' ? buckets >> 1 : buckets;
    return Float32Array.from({ length: heads * (2 * reach + 1) }, (_, index) => {
      const [head, distance] = [
        Math.floor(index / (2 * reach + 1)),
        (index % (2 * reach + 1)) - reach,
      ];
      const first = distance > 0 && stack === 'encoder' ? each : 0;
      return stored[(first + bucketOf(Math.abs(distance), each, farthest)) * heads + head];
    });
  }

  function attentionOf(name: string, biases?: Float32Array): Attention {
    const [query, key, value] = ['q', 'k', 'v'].map((it) =>
      dense(`${name}.${it}`, heads * headSize, width),
    );
    const output = dense(`${name}.o`, width, heads * headSize);
    return { name, query, key, value, output, headSize, scale: 1, biases };
  }

  function addFeedForward(x: Step, layer: string): Step {
    const [name, isGated] = [
      `${layer}.DenseReluDense`,
      config.feed_forward_proj.startsWith('gated'),
    ];
    return blocks.addFeedForward(x, norm(`${layer}.layer_norm`), {
      activation: ACTIVATIONS[config.feed_forward_proj],
      widen: dense(`${name}.${isGated ? 'wi_0' : 'wi'}`, hidden, width),
      partner: isGated ? dense(`${name}.wi_1`, hidden, width) : undefined,
      narrow: dense(`${name}.wo`, width, hidden),
    });
  }

  function stackOf(stack: string, layers: number, memory?: Step): Step {
    const biases = biasesOf(stack);
    const embedded = blocks.embed(
      `${stack}.embed_tokens`,
      memory ? 'target' : 'source',
      'token',
      table,
      width,
    );
    const stacked = blocks.stack(embedded, layers, (input, block) => {
      const [own, second, third] = [0, 1, 2].map((it) => `${stack}.block.${block}.layer.${it}`);
      let x = blocks.addAttention(
        input,
        norm(`${own}.layer_norm`),
        attentionOf(`${own}.SelfAttention`, biases),
      );
      if (memory) {
        const parts = attentionOf(`${second}.EncDecAttention`);
        x = blocks.addAttention(x, norm(`${second}.layer_norm`), parts, memory);
      }
      return addFeedForward(x, memory ? third : second);
    });
    const last = norm(`${stack}.final_layer_norm`);
    const isScaled = memory && (config.scale_decoder_outputs ?? config.tie_word_embeddings);
    return blocks.norm(
      stacked,
      isScaled ? { ...last, gain: last.gain.map((it) => it / Math.sqrt(width)) } : last,
    );
  }

  const encoded = stackOf('encoder', config.num_layers);
  const decoded = stackOf('decoder', config.num_decoder_layers ?? config.num_layers, encoded);
  // Newer configs always say that the tables are tied, and store a head that is not.
  blocks.project(
    decoded,
    headOf(tensors, table, width, config.tie_word_embeddings && !tensors.has('lm_head.weight')),
  );
  const prefixes = Object.entries(config.task_specific_params).flatMap(([task, { prefix }]) => {
    const languages = /^translation_(\w+)_to_(\w+)$/.exec(task)?.slice(1).join(' ');
    return languages && prefix ? [{ languages, prefix }] : [];
  });
  return {
    task: 'translation',
    network: { steps: blocks.steps, context },
    ...{
      startToken: config.decoder_start_token_id,
      endTokens: [config.eos_token_id].flat(),
      prefixes,
    },
  };
}
