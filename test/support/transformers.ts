// Small transformers of each family with seeded weights, written as Hugging Face writes them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOf } from '../../codegen/ir/tensor.js';
import { indices, product } from '../../codegen/numbers.js';
import { Dice } from './dice.js';

const [WIDTH, HIDDEN, HEADS, LAYERS, LONGEST] = [32, 72, 4, 2, 24];
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz .'];
const MARKS = ['[PAD]', '[SEP]', '[UNK]', '[CLS]'];
export const VOCABULARY = MARKS.length + LETTERS.length;

const each = (describe) => indices(LAYERS).flatMap(describe);
const plain = (name, ...shape) => [[`${name}.weight`, shape]];
const biased = (name, ...shape) => [...plain(name, ...shape), [`${name}.bias`, [shape[0]]]];
const sideways = (name, ...shape) => [...plain(name, ...shape), [`${name}.bias`, [shape[1]]]];

const COMMON = { vocab_size: VOCABULARY, bos_token_id: 3, eos_token_id: 1, pad_token_id: 0 };
const LABELS = { id2label: { 0: 'bad', 1: 'fair', 2: 'good' } };
const BERT_SIZES = {
  ...{ hidden_size: WIDTH, intermediate_size: HIDDEN, num_attention_heads: HEADS },
  ...{ num_hidden_layers: LAYERS, max_position_embeddings: LONGEST },
};

function encoderTensors(model, layer, attention, feedForward) {
  return [
    ...plain(`${model}.embeddings.word_embeddings`, VOCABULARY, WIDTH),
    ...plain(`${model}.embeddings.position_embeddings`, LONGEST, WIDTH),
    ...biased(`${model}.embeddings.LayerNorm`, WIDTH),
    ...each((at) => {
      const named = (part) => `${model}.${layer}.${at}.${part}`;
      return [
        ...attention.slice(0, 4).flatMap((part) => biased(named(part), WIDTH, WIDTH)),
        ...biased(named(attention[4]), WIDTH),
        ...biased(named(feedForward[0]), HIDDEN, WIDTH),
        ...biased(named(feedForward[1]), WIDTH, HIDDEN),
        ...biased(named(feedForward[2]), WIDTH),
      ];
    }),
    ...biased('classifier', 3, WIDTH),
  ];
}

function t5Family(config, feeds, head) {
  const attention = (layer, name) => [
    ...plain(`${layer}.layer_norm`, WIDTH),
    ...['q', 'k', 'v'].flatMap((part) => plain(`${layer}.${name}.${part}`, 6 * HEADS, WIDTH)),
    ...plain(`${layer}.${name}.o`, WIDTH, 6 * HEADS),
  ];
  const stack = (name, last) => [
    ...plain(`${name}.block.0.layer.0.SelfAttention.relative_attention_bias`, 8, HEADS),
    ...plain(`${name}.final_layer_norm`, WIDTH),
    ...each((at) => {
      const layer = (part) => `${name}.block.${at}.layer.${part}`;
      return [
        ...attention(layer(0), 'SelfAttention'),
        ...(last === 2 ? attention(layer(1), 'EncDecAttention') : []),
        ...plain(`${layer(last)}.layer_norm`, WIDTH),
        ...feeds.flatMap((part) => plain(`${layer(last)}.DenseReluDense.${part}`, HIDDEN, WIDTH)),
        ...plain(`${layer(last)}.DenseReluDense.wo`, WIDTH, HIDDEN),
      ];
    }),
  ];
  return {
    config: {
      ...{ model_type: 't5', architectures: ['T5ForConditionalGeneration'], ...config },
      ...{ d_model: WIDTH, d_kv: 6, d_ff: HIDDEN, num_heads: HEADS, num_layers: LAYERS },
      ...{ relative_attention_num_buckets: 8, relative_attention_max_distance: 16 },
      decoder_start_token_id: 0,
      task_specific_params: { translation_en_to_de: { prefix: 'de. ' } },
    },
    tensors: [
      ...plain('shared', VOCABULARY, WIDTH),
      ...stack('encoder', 1),
      ...stack('decoder', 2),
      ...head,
    ],
  };
}

function llamaFamily(config, linear) {
  return {
    config: {
      model_type: 'llama',
      architectures: ['LlamaForCausalLM'],
      ...BERT_SIZES,
      num_key_value_heads: 2,
      ...config,
    },
    tensors: [
      ...plain('model.embed_tokens', VOCABULARY, WIDTH),
      ...each((at) => {
        const named = (part) => `model.layers.${at}.${part}`;
        return [
          ...['input', 'post_attention'].flatMap((it) => plain(named(`${it}_layernorm`), WIDTH)),
          ...['q', 'o'].flatMap((it) => linear(named(`self_attn.${it}_proj`), WIDTH, WIDTH)),
          ...['k', 'v'].flatMap((it) => linear(named(`self_attn.${it}_proj`), WIDTH / 2, WIDTH)),
          ...['gate', 'up'].flatMap((it) => plain(named(`mlp.${it}_proj`), HIDDEN, WIDTH)),
          ...plain(named('mlp.down_proj'), WIDTH, HIDDEN),
        ];
      }),
      ...plain('model.norm', WIDTH),
      ...(config.tie_word_embeddings ? [] : plain('lm_head', VOCABULARY, WIDTH)),
    ],
  };
}

export const FAMILIES = {
  bert: {
    config: {
      model_type: 'bert',
      architectures: ['BertForSequenceClassification'],
      ...BERT_SIZES,
      ...LABELS,
    },
    tensors: [
      ...encoderTensors(
        'bert',
        'encoder.layer',
        ['self.query', 'self.key', 'self.value', 'output.dense', 'output.LayerNorm'].map(
          (it) => `attention.${it}`,
        ),
        ['intermediate.dense', 'output.dense', 'output.LayerNorm'],
      ),
      ...plain('bert.embeddings.token_type_embeddings', 2, WIDTH),
      ...biased('bert.pooler.dense', WIDTH, WIDTH),
    ],
  },
  distilbert: {
    config: {
      ...{
        model_type: 'distilbert',
        architectures: ['DistilBertForSequenceClassification'],
        ...LABELS,
      },
      ...{
        dim: WIDTH,
        hidden_dim: HIDDEN,
        n_heads: HEADS,
        n_layers: LAYERS,
        max_position_embeddings: LONGEST,
      },
    },
    tensors: [
      ...encoderTensors(
        'distilbert',
        'transformer.layer',
        [...['q', 'k', 'v', 'out'].map((it) => `attention.${it}_lin`), 'sa_layer_norm'],
        ['ffn.lin1', 'ffn.lin2', 'output_layer_norm'],
      ),
      ...biased('pre_classifier', WIDTH, WIDTH),
    ],
  },
  gpt2: {
    config: {
      ...{ model_type: 'gpt2', architectures: ['GPT2LMHeadModel'], n_positions: LONGEST },
      ...{ n_embd: WIDTH, n_inner: HIDDEN, n_head: HEADS, n_layer: LAYERS },
    },
    tensors: [
      ...plain('transformer.wte', VOCABULARY, WIDTH),
      ...plain('transformer.wpe', LONGEST, WIDTH),
      ...each((at) => [
        ...[1, 2].flatMap((it) => biased(`transformer.h.${at}.ln_${it}`, WIDTH)),
        ...sideways(`transformer.h.${at}.attn.c_attn`, WIDTH, 3 * WIDTH),
        ...sideways(`transformer.h.${at}.attn.c_proj`, WIDTH, WIDTH),
        ...sideways(`transformer.h.${at}.mlp.c_fc`, WIDTH, HIDDEN),
        ...sideways(`transformer.h.${at}.mlp.c_proj`, HIDDEN, WIDTH),
      ]),
      ...biased('transformer.ln_f', WIDTH),
    ],
  },
  llama: llamaFamily({ tie_word_embeddings: true }, plain),
  llama3: llamaFamily(
    {
      ...{ attention_bias: true, rope_theta: 100 },
      rope_scaling: {
        ...{ rope_type: 'llama3', factor: 4, original_max_position_embeddings: 16 },
        ...{ low_freq_factor: 0.5, high_freq_factor: 2 },
      },
    },
    biased,
  ),
  t5: t5Family({}, ['wi'], []),
  'gated t5': t5Family(
    { feed_forward_proj: 'gated-gelu', tie_word_embeddings: false },
    ['wi_0', 'wi_1'],
    plain('lm_head', VOCABULARY, WIDTH),
  ),
};

export type FamilyName = keyof typeof FAMILIES;
export const FAMILY_NAMES = Object.keys(FAMILIES) as FamilyName[];

/** Multiples of 1/128 below 2, which float16 and bfloat16 hold exactly. */
export function drawTensors(family: FamilyName) {
  const dice = new Dice(family.length);
  return FAMILIES[family].tensors.map(([name, shape]) => {
    const isGain = shape.length === 1 && name.endsWith('.weight');
    const reach = /embed|shared|w[tp]e|bias\.weight/.test(name) ? 100 : 32;
    const values = Float32Array.from(
      { length: product(shape) },
      () => Number(isGain) + dice.integer(-reach, reach) / 128,
    );
    return { name, shape, values };
  });
}

function halfOf(value) {
  if (value === 0) return 0;
  const exponent = Math.floor(Math.log2(Math.abs(value)));
  return (
    (value < 0 ? 0x8000 : 0) |
    ((exponent + 15) << 10) |
    ((Math.abs(value) / 2 ** exponent - 1) * 1024)
  );
}

const ENCODERS = {
  F32: (values) => values,
  F16: (values) => Uint16Array.from(values, halfOf),
  BF16: (values) => Uint16Array.from(new Uint32Array(values.buffer), (word) => word >>> 16),
};

export function safetensorsOf(tensors, dtype = 'F32') {
  const parts = tensors.map(({ values }) => bytesOf(ENCODERS[dtype](values)));
  let end = 0;
  const entries = tensors.map(({ name, shape }, at) => {
    end += parts[at].length;
    return [name, { dtype, shape, data_offsets: [end - parts[at].length, end] }];
  });
  const header = Buffer.from(
    JSON.stringify({ __metadata__: { format: 'pt' }, ...Object.fromEntries(entries) }),
  );
  return Buffer.concat([bytesOf(BigUint64Array.of(BigInt(header.length))), header, ...parts]);
}

/** A token for each letter, with the marks that the family has. */
function tokenizerOf(type) {
  const mark = (id) => ({ SpecialToken: { id, type_id: 0 } });
  const before = type === 'gpt2' || type === 't5' ? [] : [mark('[CLS]')];
  const after = type === 'gpt2' || type === 'llama' ? [] : [mark('[SEP]')];
  const vocab = Object.fromEntries([...MARKS, ...LETTERS].map((token, id) => [token, id]));
  return {
    added_tokens: MARKS.map((content, id) => ({ id, content, special: true })),
    ...{ normalizer: null, pre_tokenizer: null, decoder: { type: 'Fuse' } },
    post_processor: {
      type: 'TemplateProcessing',
      single: [...before, { Sequence: { id: 'A', type_id: 0 } }, ...after],
    },
    model: { type: 'BPE', unk_token: '[UNK]', vocab, merges: [] },
  };
}

export function filesOf(
  family: FamilyName,
  { dtype = 'F32', shards = 1, config = {}, tensors = drawTensors(family) } = {},
) {
  const own = FAMILIES[family].config;
  const files = {
    'config.json': JSON.stringify({ ...COMMON, ...own, ...config }),
    'tokenizer.json': JSON.stringify(tokenizerOf(own.model_type)),
  };
  if (shards === 1) return { ...files, 'model.safetensors': safetensorsOf(tensors, dtype) };
  const fileOf = (at) => `model-0000${(at % shards) + 1}-of-0000${shards}.safetensors`;
  const map = Object.fromEntries(tensors.map(({ name }, at) => [name, fileOf(at)]));
  const parts = indices(shards).map((shard) => [
    fileOf(shard),
    safetensorsOf(
      tensors.filter((_, at) => at % shards === shard),
      dtype,
    ),
  ]);
  return {
    ...files,
    'model.safetensors.index.json': JSON.stringify({ weight_map: map }),
    ...Object.fromEntries(parts),
  };
}

export function writeFolder(folder: string, files): string {
  mkdirSync(folder, { recursive: true });
  for (const [name, contents] of Object.entries(files)) {
    if (contents !== undefined) writeFileSync(join(folder, name), contents);
  }
  return folder;
}

function drawLines(count: number, seed: number): string[] {
  const dice = new Dice(seed);
  return indices(count).map(() =>
    indices(dice.integer(4, 18))
      .map(() => dice.pick(LETTERS.slice(0, 26)))
      .join(''),
  );
}

/** Writes data of the kind that the task reads, and gives its paths. */
export function writeData(folder: string, task: string, count = 60, seed = 1): string[] {
  const lines = drawLines(count, seed);
  const files = {
    generation: { 'text.txt': lines.join('\n<|endoftext|>\n') },
    classification: {
      'labelled.tsv': `text\tlabel\n${lines.map((it, at) => `${it}\t${at % 3}\n`).join('')}`,
    },
    translation: {
      'pairs.en': lines.join('\n'),
      'pairs.de': drawLines(count, seed + 1).join('\n'),
    },
  }[task];
  writeFolder(folder, files);
  return Object.keys(files).map((name) => join(folder, name));
}

/** One text of tokens for the family. It is long enough to reach every bucket of distances. */
export function exampleFor(task: string, seed = 3) {
  const dice = new Dice(seed);
  const draw = (count) => indices(count).map(() => dice.integer(MARKS.length, VOCABULARY - 1));
  return {
    source: task === 'generation' ? [] : draw(20),
    target: task === 'classification' ? [] : draw(19),
  };
}
