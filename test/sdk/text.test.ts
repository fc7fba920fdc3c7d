// Transformers from their files to their C, on small seeded models.
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import {
  compile,
  evaluate,
  generateText,
  loadModel,
  quantize,
  run,
  saveCompilation,
  saveModel,
  verify,
} from '../../sdk/index.js';
import { ALL_METHODS, hasSetting, TEXT_METHODS } from '../../sdk/quantize/methods/index.js';
import { bleu } from '../../sdk/transformer/bleu.js';
import { runCompiler } from '../../targets/compiler.js';
import { findTarget } from '../../targets/target.js';
import { assertNear } from '../support/near.js';
import {
  errorOf,
  folderOf,
  quantizeFamily,
  rejectionOf,
  scoresOn,
} from '../support/text-models.js';
import {
  drawTensors,
  exampleFor,
  FAMILY_NAMES,
  VOCABULARY,
  writeData,
  writeFolder,
} from '../support/transformers.js';
import { newFolder } from './fixtures.js';

const REFERENCE = { target: 'reference' };

const quantized = {};
for (const family of FAMILY_NAMES) {
  test(`${family} stays near float in integers, also from its .eq file`, async () => {
    const result = await quantizeFamily(family);
    const path = join(newFolder(), 'tiny.eq');
    await saveModel(result.model, path);
    quantized[family] = { ...result, model: await loadModel(path) };
    const error = await errorOf(quantized[family]);
    assert.ok(error < 0.06, `it is ${error} off`);
    if (!['bert', 'llama3', 'gated t5'].includes(family)) return;
    assert.ok((await verify(quantized[family].model, { samples: 30 })).passed);
  });
}

// The methods whose weights are narrow by default have tests of their own.
const isForFewBits = ({ settings }) =>
  settings.includes('steps') || settings.includes('shuffleScores');

for (const { name } of TEXT_METHODS.slice(1).filter((it) => !isForFewBits(it))) {
  test(`${name} stays near float`, async () => {
    const error = await errorOf(
      await quantizeFamily('llama', {
        method: name,
        ...(name === 'bit-search' && { sizePenalty: 0 }),
      }),
    );
    assert.ok(error < 0.08, `it is ${error} off`);
  });
}

test('a method of both kinds has a checkpoint in both or neither, as the command line names it unasked', () => {
  for (const { name, settings } of ALL_METHODS)
    assert.is(settings.includes('checkpoint'), hasSetting(name, 'checkpoint'), name);
});

test('one loud channel does not put a shared zero point beyond the quiet ones', async () => {
  // The loud channel's columns are zero, so all the harm that it can do is to the shared grid.
  const tensors = drawTensors('distilbert').map((tensor) => {
    const { name, values, shape } = tensor;
    if (/(lin1|v_lin)\.bias/.test(name)) return { ...tensor, values: values.with(0, 40) };
    if (!/(lin2|out_lin)\.weight/.test(name)) return tensor;
    return { ...tensor, values: values.map((it, at) => (at % shape[1] === 0 ? 0 : it)) };
  });
  for (const options of [{ method: 'minmax' }, { method: 'fullyqt', buckets: false }]) {
    const error = await errorOf(await quantizeFamily('distilbert', { ...options, tensors }));
    assert.ok(error < 0.2, `${options.method} is ${error} off`);
  }
});

const bitsOf = ({ graph }) => graph.nodes.flatMap((node) => node.matrix?.bits ?? []);

test('widths apply to all but the ends and single layers, and compensation helps', async () => {
  const layers = { 'layers.0.self_attn.k_proj': { weightBits: 5 } };
  const narrow = await quantizeFamily('llama', { weightBits: 3, layers });
  assert.equal(bitsOf(narrow.model), [8, 3, 5, ...new Array(12).fill(3), 8]);
  const plain = await quantizeFamily('llama', { weightBits: 3, layers, compensation: false });
  assert.ok((await errorOf(narrow)) < 0.9 * (await errorOf(plain)));
  const searched = await quantizeFamily('llama', { method: 'bit-search', sizePenalty: 1000 });
  assert.equal(bitsOf(searched.model), [8, ...new Array(14).fill(2), 8]);
});

test('a 4-bit cache takes half the RAM', async () => {
  const narrow = await quantizeFamily('llama', { method: 'simquant', cacheBits: 4 });
  const cacheBytes = ({ graph }) => graph.states.slice(1).map(({ initial }) => initial.length);
  assert.equal(
    [quantized.llama, narrow].map(({ model }) => cacheBytes(model)),
    [
      [384, 384, 384, 384],
      [192, 192, 192, 192],
    ],
  );
  assert.ok((await errorOf(narrow)) < 0.3);
});

test('a full cache forgets its oldest tokens', async () => {
  // Two layers see back 2 × 23 tokens, and rotary positions are relative.
  const tail = indices(3).flatMap((seed) => exampleFor('generation', seed).target);
  const lastScores = async (tokens) =>
    (await run(quantized.llama.model, [Int32Array.from(tokens)]))[0].slice(-VOCABULARY);
  assert.equal(await lastScores([4, 5, 6, ...tail]), await lastScores([9, 9, 9, ...tail]));
  assert.not.equal(
    await lastScores([4, ...tail.slice(0, 20)]),
    await lastScores([9, ...tail.slice(0, 20)]),
  );
});

test('each task has its own measure', async () => {
  const [generation, classification, translation] = await Promise.all(
    ['gpt2', 'bert', 't5'].map((family) =>
      evaluate(quantized[family].model, { ...quantized[family], ...REFERENCE, samples: 12 }),
    ),
  );
  assertNear(generation.perplexity / generation.floatPerplexity, 1, 0.05);
  assert.ok(
    generation.tokens > 12 && classification.agreement > 0.9 && translation.agreement > 0.5,
  );
  assert.equal(
    [typeof classification.accuracy, typeof translation.bleu, generation.accuracy],
    ['number', 'number', null],
  );
});

test('BLEU is that of sacreBLEU', () => {
  const own = [
    'Ein Mann (30-jährig) zahlt 3,50 Euro, oder?',
    'Der Hund läuft &amp; springt.',
    'Ja',
  ];
  const theirs = [
    'Ein Mann (30-jährig) zahlt 3,50 Dollar.',
    'Ein Hund läuft & springt im Park.',
    'Ja, sehr gern.',
  ];
  assertNear(
    [bleu(own, theirs), bleu(own.slice(1, 2), ['Der Hund springt'])],
    [51.5192, 17.9652],
    1e-4,
  );
  assert.is(bleu(theirs, theirs), 100);
});

test('generation goes on from its prompt, and says why it stopped', async () => {
  const { float, model } = quantized.llama;
  const pieces = [];
  const short = await generateText(float, {
    prompt: 'abc',
    tokens: 5,
    onText: (it) => pieces.push(it),
  });
  assert.equal(
    [short.tokens.length, short.stoppedBy, pieces[0], pieces.join('')],
    [5, 'tokens', 'abc', short.text],
  );
  // Running a token at a time gives the best tokens of running them all at once.
  const scores = await scoresOn(float, [{ source: [], target: [3, 4, 5, 6, ...short.tokens] }]);
  const rows = indices(5).map((at) => scores.slice((at + 3) * VOCABULARY, (at + 4) * VOCABULARY));
  assert.equal(
    rows.map((row) => row.indexOf(Math.max(...row))),
    short.tokens,
  );
  const full = await generateText(model, { prompt: 'a'.repeat(21), ...REFERENCE });
  assert.equal([full.tokens.length, full.stoppedBy], [2, 'context']);
  const drawn = (seed) => generateText(model, { temperature: 9, seed, tokens: 4, ...REFERENCE });
  assert.equal(await drawn(1), await drawn(1));
  assert.not.equal(await drawn(1), await drawn(2));
  assert.match(
    (await generateText(quantized.bert.model, { prompt: 'abc', ...REFERENCE })).text,
    /^(bad|fair|good)$/,
  );
});

test('what a transformer cannot do is refused', async () => {
  const { float, model, data } = quantized.llama;
  const huge = { op: 'embed', name: 'huge', table: { length: 2e9 } };
  const cases = [
    [
      () => generateText(model, { prompt: 'a'.repeat(24) }),
      "the prompt has 25 tokens, and the model's context is 24",
    ],
    [() => generateText(quantized.t5.model), 'needs a prompt'],
    [() => quantize(float, { data, method: 'aciq' }), 'aciq is not for transformers'],
    [() => quantize(float, { data, equalize: true }), 'auto has no setting equalize'],
    [() => quantize(float, { data, rescale: 'pow2' }), 'cannot use the pow2 rescale'],
    [() => quantize(float, { data, weightBits: 1 }), 'cannot have 1-bit weights'],
    [() => quantize({ ...float, network: { steps: [huge] } }, { data }), "past edgeq's limit"],
    [() => quantize(float, { data, groupSize: 20 }), 'groups cannot have 20'],
    [() => quantize(float, { data, layers: { x: { weightBits: 4 } } }), 'no matrix named "x"'],
    [() => evaluate(quantized.t5.model, { data: quantized.t5.data[0] }), 'no translations'],
    [() => saveModel(model, join(newFolder(), 'x.onnx')), 'just been quantized'],
  ];
  for (const [action, cause] of cases) assert.match((await rejectionOf(action())).message, cause);
});

test('--max-drop counts percent of perplexity', async () => {
  // On its own likeliest texts, a damaged model can only lose.
  const { float } = quantized.llama;
  const texts = [];
  for (const prompt of 'abcdefghij') texts.push((await generateText(float, { prompt })).text);
  const data = join(
    writeFolder(newFolder(), { 'own.txt': texts.join('<|endoftext|>') }),
    'own.txt',
  );
  const error = await rejectionOf(
    quantize(float, { data, weightBits: 2, method: 'symmetric', maxDrop: 5 }),
  );
  assert.equal([error.kind, error.message.includes('percent of perplexity')], ['check', true]);
});

/** Builds the model with a main of the test's, and gives what that prints. */
async function printedBy(model, body, flags = []) {
  const folder = newFolder();
  await saveCompilation(await compile(model, { name: 'net', target: 'host' }), folder);
  const main = `#include <stdio.h>\n#include "net.h"\nstatic net_arena arena;\nint main(void) {\n  net_init(&arena);\n${body}\n}\n`;
  writeFileSync(join(folder, 'main.c'), main);
  const args = ['main.c', 'net.c', '-Wall', '-Wextra', '-Wpedantic', '-Werror', '-o', 'main.exe'];
  const { failure, output } = await runCompiler(findTarget('host'), args, folder, { flags });
  assert.not.ok(failure, output);
  return { printed: spawnSync(join(folder, 'main.exe'), { encoding: 'utf8' }).stdout, folder };
}

test("a translator's C encodes, counts its tokens, and says when it is full", async () => {
  const { model } = quantized.t5;
  const { printed } = await printedBy(
    model,
    `const int32_t text[] = {7, 8, 9, 1};
    for (int round = 0; round < 2; round++) {
      net_encode(&arena, text, 4);
      while (!net_is_full(&arena)) {
        *net_input_0(&arena) = 5;
        net_run(&arena);
      }
      printf("%d %d ", (int)net_token_count(&arena), net_output_0(&arena)[6]);
    }
    const char *texts[] = NET_TOKEN_TEXTS;
    printf("%s%d", texts[6], NET_END_TOKEN);`,
  );
  const scores = await scoresOn(
    model,
    [{ source: [7, 8, 9, 1], target: [0, ...new Array(23).fill(5)] }],
    REFERENCE,
  );
  const code = scores.at(6 - VOCABULARY) / model.outputs[0].scale;
  assert.is(printed, `24 ${code} 24 ${code} c1`);
});

test('weights past 8 MB go into a file of their own', async () => {
  const { model } = quantized.gpt2;
  const at = model.graph.nodes.findIndex(({ op }) => op === 'embed');
  const embed = model.graph.nodes[at];
  const rows = indices(2 ** 18 + 1).map((row) => row % (VOCABULARY - 1));
  const matrix = { ...embed.matrix, codes: rows.map((row) => embed.matrix.codes[row]) };
  const multipliers = Int32Array.from(rows, (row) => embed.multipliers[row]);
  const large = {
    ...model,
    graph: { ...model.graph, nodes: model.graph.nodes.with(at, { ...embed, matrix, multipliers }) },
  };
  const { printed, folder } = await printedBy(
    large,
    '*net_input_0(&arena) = 262144; net_run(&arena); printf("%d", *net_output_0(&arena));',
  );
  assert.is(printed, String((await run(model, [Int32Array.of(rows.at(-1))]))[0][0]));
  assert.ok(readdirSync(folder).includes('net.weights.bin'));
  writeFileSync(join(folder, 'net.weights.bin'), 'other');
  const stale = await runCompiler(findTarget('host'), ['-c', 'net.c', '-o', 'net.o'], folder, {});
  assert.match(stale.output, 'the weights file is not the one');
});

test('the command line goes from a folder to text', () => {
  const folder = folderOf('gpt2');
  const [[data], output] = [writeData(folder, 'generation'), join(folder, 'tiny.eq')];
  const edgeq = (...args) =>
    spawnSync(process.execPath, [packageFile('bin', 'edgeq.js'), ...args], { encoding: 'utf8' });
  const made = edgeq(
    'quantize',
    folder,
    '--data',
    data,
    '--context',
    '20',
    '-m',
    'smoothquant',
    '-o',
    output,
  );
  assert.match(
    made.stdout,
    /Perplexity [\d.]+ on \d+ tokens of 12 held-out samples; the float model has/,
    made.stderr,
  );
  const scored = JSON.parse(
    edgeq('eval', output, '--data', data, '--tokens', '30', '-t', 'reference', '--json').stdout,
  );
  assert.is(scored.tokens, 30 - scored.samples);
  assert.match(
    edgeq('generate', output, '--prompt', 'hello', '--tokens', '3', '-t', 'reference').stdout,
    /^hello[a-z .]{0,3}\n$/,
  );
  const other = edgeq('generate', output, '--context', '8');
  assert.equal([other.status, other.stderr.includes('a context of 20 tokens')], [2, true]);
});

test.run();
