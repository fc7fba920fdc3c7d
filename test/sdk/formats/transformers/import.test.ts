import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bytesOf } from '../../../../codegen/ir/tensor.js';
import { indices } from '../../../../codegen/numbers.js';
import { openTokenizer } from '../../../../sdk/formats/text/tokenizer.js';
import { readTokenizer } from '../../../../sdk/formats/text/tokenizer-files.js';
import { loadTransformer } from '../../../../sdk/index.js';
import { endsOf, storedLogits } from '../../../peer/transformers.js';
import { assertNear } from '../../../support/near.js';
import { folderOf, rejectionOf, scoresOn } from '../../../support/text-models.js';
import {
  drawTensors,
  exampleFor,
  FAMILY_NAMES,
  filesOf,
  VOCABULARY,
  writeFolder,
} from '../../../support/transformers.js';
import { newFolder } from '../../fixtures.js';

async function logitsOf(source, options = {}) {
  const float = await loadTransformer(source, options);
  return scoresOn(float, [exampleFor(float.task)]);
}

for (const family of FAMILY_NAMES) {
  test(`${family} gives the logits of transformers`, async () => {
    assertNear(endsOf(await logitsOf(folderOf(family))), storedLogits(family), 2e-4);
  });
}

test('half precision, shards and older names give the same model', async () => {
  const expected = await logitsOf(folderOf('bert'));
  const tensors = drawTensors('bert').map((it) => ({
    ...it,
    name: it.name
      .replace('Norm.weight', 'Norm.gamma')
      .replace('Norm.bias', 'Norm.beta')
      .replace('bert.', ''),
  }));
  for (const options of [{ dtype: 'F16' }, { dtype: 'BF16', shards: 3 }, { tensors }])
    assert.equal(await logitsOf(folderOf('bert', options)), expected);
  assert.equal(await logitsOf(join(folderOf('bert'), 'model.safetensors')), expected);
});

test('texts in one batch do not see each other', async () => {
  for (const family of ['distilbert', 't5']) {
    const float = await loadTransformer(folderOf(family));
    const long = exampleFor(float.task);
    const short = { source: long.source.slice(13), target: long.target.slice(11) };
    const apart = [...(await scoresOn(float, [short])), ...(await scoresOn(float, [long]))];
    assertNear(await scoresOn(float, [short, long]), apart, 1e-5);
  }
});

function scoredTokens(tokens) {
  const entries = tokens.flatMap((token, id) => {
    const text = Buffer.from(token);
    return [bytesOf(Float32Array.of(-id)), bytesOf(Int32Array.of(text.length)), text];
  });
  return Buffer.concat([bytesOf(Int32Array.of(8)), ...entries]);
}

/** The tiny Llama as llama2.c stores it, with the rows that turn together made neighbours. */
function llama2cCheckpoint() {
  const tensors = new Map(drawTensors('llama').map(({ name, values }) => [name, values]));
  const ofLayers = (part) =>
    [0, 1].map((layer) => tensors.get(`model.layers.${layer}.${part}.weight`));
  const paired = (values) =>
    values.map((_, at) => {
      const row = at >> 5;
      return values[32 * ((row & ~7) + [0, 4, 1, 5, 2, 6, 3, 7][row & 7]) + (at & 31)];
    });
  const arrays = [
    Int32Array.of(32, 72, 2, 4, 2, VOCABULARY, 24),
    tensors.get('model.embed_tokens.weight'),
    ...ofLayers('input_layernorm'),
    ...['q', 'k'].flatMap((it) => ofLayers(`self_attn.${it}_proj`).map(paired)),
    ...['v', 'o'].flatMap((it) => ofLayers(`self_attn.${it}_proj`)),
    ...ofLayers('post_attention_layernorm'),
    ...['gate', 'down', 'up'].flatMap((it) => ofLayers(`mlp.${it}_proj`)),
    tensors.get('model.norm.weight'),
    new Float32Array(24 * 8),
  ];
  return Buffer.concat(arrays.map(bytesOf));
}

test('a llama2.c checkpoint is the same model, and finds its tokenizer', async () => {
  const tokenizer = scoredTokens(indices(VOCABULARY).map((id) => `t${id}`));
  const folder = writeFolder(newFolder(), { 'tiny.bin': llama2cCheckpoint() });
  const path = join(folder, 'tiny.bin');
  assert.match((await rejectionOf(loadTransformer(path))).message, 'has no tokenizer beside it');
  writeFileSync(join(folder, `tok${VOCABULARY}.bin`), tokenizer);
  assertNear(endsOf(await logitsOf(path)), storedLogits('llama'), 1e-3);
  writeFileSync(path, llama2cCheckpoint().subarray(0, 9000));
  assert.match(
    (await rejectionOf(loadTransformer(path))).message,
    'has 9000 bytes, but its sizes need',
  );
});

async function tokenizerIn(files, name) {
  return openTokenizer(await readTokenizer(join(writeFolder(newFolder(), files), name)), 300);
}

test("llama2.c's tokenizer merges the best pair first, and falls back to bytes", async () => {
  const bytes = indices(256).map((it) => `<0x${it.toString(16).padStart(2, '0').toUpperCase()}>`);
  const tokens = ['<unk>', '\n<s>\n', '\n</s>\n', ...bytes, 'bc', 'ab', ' a', ' ', 'a', 'b', 'c'];
  const tokenizer = await tokenizerIn({ 'tok.bin': scoredTokens(tokens) }, 'tok.bin');
  assert.equal(tokenizer.encode('abcé'), [1, 261, 259, 3 + 0xc3, 3 + 0xa9]);
  assert.is(tokenizer.decode(tokenizer.encode('abcé ab')), 'abcé ab');
  assert.equal(
    [261, 3 + 0xc3, 1].map((it) => [...tokenizer.pieceOf(it)]),
    [[32, 97], [0xc3], []],
  );
});

test("BERT's vocab.txt and GPT-2's vocab.json are tokenizers too", async () => {
  const words = '[PAD]\r\n[UNK]\r\n[CLS]\r\n[SEP]\r\nplay\r\n##ing\r\n!\r\n';
  const lower = await tokenizerIn({ 'vocab.txt': words }, '');
  assert.equal(lower.encode('Pláying! x'), [2, 4, 5, 6, 1, 3]);
  const cased = await tokenizerIn(
    { 'vocab.txt': words, 'tokenizer_config.json': '{"do_lower_case":false}' },
    '',
  );
  assert.equal(cased.encode('Play play'), [2, 1, 4, 3]);
  const pairs = {
    'vocab.json': '{"a":0,"b":1,"Ġ":2,"Ġa":3}',
    'merges.txt': '#version: 0.2\nĠ a\n',
  };
  assert.equal((await tokenizerIn(pairs, '')).encode('a ab'), [0, 3, 1]);
});

test('a model that cannot be read is refused with its cause', async () => {
  const tensors = drawTensors('gpt2');
  const whole = filesOf('gpt2');
  const spoilt = tensors.with(1, { ...tensors[1], values: tensors[1].values.with(5, Number.NaN) });
  const cases = [
    [
      filesOf('gpt2', { config: { model_type: 'mamba', architectures: ['MambaModel'] } }),
      'the architecture MambaModel',
    ],
    [
      filesOf('bert', { config: { architectures: ['BertForMaskedLM'] } }),
      'the architecture BertForMaskedLM',
    ],
    [
      filesOf('llama', { config: { rope_scaling: { rope_type: 'yarn' } } }),
      'rope_scaling.rope_type = yarn',
    ],
    [filesOf('gpt2', { config: { n_embd: undefined } }), 'config.json lacks n_embd'],
    [filesOf('gpt2', { config: { n_head: 5 } }), 'a width of 32 is not 5 heads'],
    [filesOf('gpt2', { config: { n_inner: 64 } }), 'is 32x72, but config.json makes it 32x64'],
    [filesOf('gpt2', { tensors: tensors.slice(0, -1) }), 'lack the tensor ln_f.bias'],
    [filesOf('gpt2', { tensors: spoilt }), 'wpe.weight holds NaN'],
    [{ ...whole, 'tokenizer.json': undefined }, 'has no tokenizer'],
    [{ ...whole, 'config.json': undefined }, 'has no config.json'],
    [{ ...whole, 'config.json': '{"model_type":' }, 'it is not JSON'],
    [{ ...whole, 'model.safetensors': undefined }, 'there is no model.safetensors'],
    [{ ...whole, 'model.safetensors': whole['model.safetensors'].subarray(0, -1) }, 'is truncated'],
    [{ ...whole, 'model.safetensors': 'version https://git-lfs' }, 'a Git LFS pointer'],
    [
      { ...filesOf('gpt2', { shards: 2 }), 'model-00002-of-00002.safetensors': undefined },
      'no such file',
    ],
    [
      {
        ...filesOf('gpt2', { shards: 2 }),
        'model.safetensors.index.json': '{"weight_map":{"a":"../x"}}',
      },
      'its own folder',
    ],
  ];
  for (const [files, cause] of cases)
    assert.match(
      (await rejectionOf(loadTransformer(writeFolder(newFolder(), files)))).message,
      cause,
    );
  const tooLong = await rejectionOf(loadTransformer(folderOf('gpt2'), { context: 25 }));
  assert.match(tooLong.message, "more than this model's 24");
});

test.run();
