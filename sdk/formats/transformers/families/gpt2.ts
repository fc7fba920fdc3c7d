import * as v from 'valibot';
import { Blocks, type Linear } from '../../../transformer/blocks.js';
import {
  activation,
  type Checkpoint,
  contextOf,
  headOf,
  headSizeOf,
  type Imported,
  normsOf,
  POSITIVE,
  readConfig,
  SIZE,
  type Tensors,
  TOKEN,
  TOKENS,
} from '../checkpoint.js';

const CONFIG = {
  ...{ vocab_size: SIZE, n_positions: SIZE, n_embd: SIZE, n_layer: SIZE, n_head: SIZE },
  n_inner: v.nullish(SIZE),
  activation_function: activation('gelu_new'),
  layer_norm_epsilon: v.optional(POSITIVE, 1e-5),
  scale_attn_weights: v.optional(v.boolean(), true),
  scale_attn_by_inverse_layer_idx: v.optional(v.boolean(), false),
  tie_word_embeddings: v.optional(v.boolean(), true),
  bos_token_id: v.nullish(TOKEN),
  eos_token_id: TOKENS,
};

/** GPT-2 stores a matrix as [inputs][outputs], and several side by side as one. */
function transposed(tensors: Tensors, name: string, sizes: number[], parts = ['']): Linear[] {
  const [inputs, outputs] = sizes;
  const stride = outputs * parts.length;
  const stored = tensors.take(`${name}.weight`, inputs, stride);
  const bias = tensors.take(`${name}.bias`, stride);
  return parts.map((suffix, part) => {
    const [weights, first] = [new Float32Array(outputs * inputs), part * outputs];
    for (let row = 0; row < outputs; row++) {
      for (let at = 0; at < inputs; at++)
        weights[row * inputs + at] = stored[at * stride + first + row];
    }
    return { name: name + suffix, weights, bias: bias.slice(first, first + outputs) };
  });
}

export function gpt2({ config: given, tensors, context: wanted }: Checkpoint): Imported {
  const config = readConfig(given, CONFIG);
  const [width, context] = [config.n_embd, contextOf(wanted, 'generation', config.n_positions)];
  const [hidden, headSize] = [config.n_inner ?? 4 * width, headSizeOf(width, config.n_head)];
  const norm = normsOf(tensors, 'layer', width, config.layer_norm_epsilon);
  const table = tensors.take('wte.weight', config.vocab_size, width);
  const positions = tensors.take('wpe.weight', config.n_positions, width).slice(0, context * width);

  const blocks = new Blocks();
  const tokens = blocks.embed('wte', 'target', 'token', table, width);
  const embedded = blocks.sum(tokens, blocks.embed('wpe', 'target', 'position', positions, width));
  const last = blocks.stack(embedded, config.n_layer, (x, layer) => {
    const [name, square, parts] = [`h.${layer}.attn`, [width, width], ['.q', '.k', '.v']];
    const [query, key, value] = transposed(tensors, `${name}.c_attn`, square, parts);
    const [output] = transposed(tensors, `${name}.c_proj`, square);
    const byLayer = config.scale_attn_by_inverse_layer_idx ? layer + 1 : 1;
    const scale = (config.scale_attn_weights ? headSize ** -0.5 : 1) / byLayer;
    const attention = { name, query, key, value, output, headSize, scale };
    const attended = blocks.addAttention(x, norm(`h.${layer}.ln_1`), attention);
    return blocks.addFeedForward(attended, norm(`h.${layer}.ln_2`), {
      activation: config.activation_function,
      widen: transposed(tensors, `h.${layer}.mlp.c_fc`, [width, hidden])[0],
      narrow: transposed(tensors, `h.${layer}.mlp.c_proj`, [hidden, width])[0],
    });
  });
  const head = headOf(tensors, table, width, config.tie_word_embeddings);
  blocks.project(blocks.norm(last, norm('ln_f')), head);
  return {
    task: 'generation',
    network: { steps: blocks.steps, context },
    startToken: config.bos_token_id ?? undefined,
    endTokens: [config.eos_token_id].flat(),
  };
}
