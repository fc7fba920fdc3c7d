// BERT and DistilBERT, which differ in their names and in how they pool.
import * as v from 'valibot';
import { indices } from '../../../../codegen/numbers.js';
import { Blocks, type Linear } from '../../../transformer/blocks.js';
import type { Activation } from '../../../transformer/network.js';
import {
  activation,
  type Checkpoint,
  contextOf,
  headSizeOf,
  type Imported,
  linear,
  normsOf,
  POSITIVE,
  readConfig,
  SIZE,
} from '../checkpoint.js';

const COMMON = {
  vocab_size: SIZE,
  max_position_embeddings: v.optional(SIZE, 512),
  id2label: v.optional(v.record(v.string(), v.string()), { 0: 'LABEL_0', 1: 'LABEL_1' }),
  problem_type: v.nullish(v.literal('single_label_classification')),
};

interface Encoder {
  readonly width: number;
  readonly hidden: number;
  readonly heads: number;
  readonly layers: number;
  readonly epsilon: number;
  readonly activation: Activation;
  /** The embedding of a first text, for a model that can take two. */
  readonly segment?: Float32Array;
  readonly pooler: readonly [name: string, Activation];
  /** What comes before a layer's number, and the names of its parts after that. */
  readonly prefix: string;
  readonly attention: readonly [
    query: string,
    key: string,
    value: string,
    output: string,
    norm: string,
  ];
  readonly feedForward: readonly [widen: string, narrow: string, norm: string];
}

function classifier(checkpoint: Checkpoint, encoder: Encoder): Imported {
  const [{ tensors }, { width, hidden, segment }] = [checkpoint, encoder];
  const config = readConfig(checkpoint.config, COMMON);
  const longest = config.max_position_embeddings;
  const context = contextOf(checkpoint.context, 'classification', longest);
  const [norm, headSize] = [
    normsOf(tensors, 'layer', width, encoder.epsilon),
    headSizeOf(width, encoder.heads),
  ];
  const dense = (name: string, ...shape: number[]): Linear => linear(tensors, name, shape, true);
  const [wordName, placeName] = ['embeddings.word_embeddings', 'embeddings.position_embeddings'];
  const table = tensors.take(`${wordName}.weight`, config.vocab_size, width);
  const positions = tensors
    .take(`${placeName}.weight`, longest, width)
    .subarray(0, context * width)
    .map((value, index) => value + (segment?.[index % width] ?? 0));

  const blocks = new Blocks();
  const words = blocks.embed(wordName, 'source', 'token', table, width);
  const places = blocks.embed(placeName, 'source', 'position', positions, width);
  const embedded = blocks.norm(blocks.sum(words, places), norm('embeddings.LayerNorm'));
  const encoded = blocks.stack(embedded, encoder.layers, (x, layer) => {
    const named = (part: string): string => `${encoder.prefix}.${layer}.${part}`;
    const [query, key, value, output] = encoder.attention
      .slice(0, -1)
      .map((part) => dense(named(part), width, width));
    // Only the first token is pooled, so the last layer need not work out the others.
    const asking = layer === encoder.layers - 1 ? blocks.first(x) : x;
    const parts = { name: named('attention'), query, key, value, output, headSize };
    const attended = blocks.sum(asking, blocks.attention(asking, x, parts));
    const middle = blocks.norm(attended, norm(named(encoder.attention[4])));
    const [widen, narrow, normName] = encoder.feedForward.map(named);
    const fed = blocks.feedForward(middle, {
      activation: encoder.activation,
      widen: dense(widen, hidden, width),
      narrow: dense(narrow, width, hidden),
    });
    return blocks.norm(blocks.sum(middle, fed), norm(normName));
  });
  const [poolerName, poolerKind] = encoder.pooler;
  const pooled = blocks.activate(
    blocks.project(encoded, dense(poolerName, width, width)),
    poolerKind,
  );
  const classes = Object.keys(config.id2label).length;
  blocks.project(pooled, dense('classifier', classes, width));
  return {
    task: 'classification',
    network: { steps: blocks.steps, context },
    classNames: indices(classes).map((label) => config.id2label[label] ?? String(label)),
    endTokens: [],
  };
}

export function bert(checkpoint: Checkpoint): Imported {
  const config = readConfig(checkpoint.config, {
    ...{ hidden_size: SIZE, intermediate_size: SIZE },
    ...{ num_attention_heads: SIZE, num_hidden_layers: SIZE },
    type_vocab_size: v.optional(SIZE, 2),
    hidden_act: activation('gelu'),
    layer_norm_eps: v.optional(POSITIVE, 1e-12),
    position_embedding_type: v.nullish(v.literal('absolute')),
    is_decoder: v.optional(v.literal(false)),
  });
  const [width, segments] = [config.hidden_size, 'embeddings.token_type_embeddings.weight'];
  return classifier(checkpoint, {
    ...{ width, hidden: config.intermediate_size, heads: config.num_attention_heads },
    ...{ layers: config.num_hidden_layers, epsilon: config.layer_norm_eps },
    activation: config.hidden_act,
    segment: checkpoint.tensors.take(segments, config.type_vocab_size, width),
    pooler: ['pooler.dense', 'tanh'],
    prefix: 'encoder.layer',
    attention: [
      'attention.self.query',
      'attention.self.key',
      'attention.self.value',
      'attention.output.dense',
      'attention.output.LayerNorm',
    ],
    feedForward: ['intermediate.dense', 'output.dense', 'output.LayerNorm'],
  });
}

export function distilBert(checkpoint: Checkpoint): Imported {
  const config = readConfig(checkpoint.config, {
    ...{ dim: SIZE, hidden_dim: SIZE, n_heads: SIZE, n_layers: SIZE },
    activation: activation('gelu'),
  });
  return classifier(checkpoint, {
    ...{ width: config.dim, hidden: config.hidden_dim, heads: config.n_heads },
    ...{ layers: config.n_layers, epsilon: 1e-12, activation: config.activation },
    pooler: ['pre_classifier', 'relu'],
    prefix: 'transformer.layer',
    attention: [
      'attention.q_lin',
      'attention.k_lin',
      'attention.v_lin',
      'attention.out_lin',
      'sa_layer_norm',
    ],
    feedForward: ['ffn.lin1', 'ffn.lin2', 'output_layer_norm'],
  });
}
