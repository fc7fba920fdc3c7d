import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readTrial } from '../../../sdk/evaluate-text.js';
import { labelledTexts } from '../../../sdk/formats/text/table.js';
import { loadTransformer } from '../../../sdk/index.js';
import { refusalOf } from '../../support/refusal.js';
import { folderOf } from '../../support/text-models.js';
import { writeFolder } from '../../support/transformers.js';
import { newFolder } from '../fixtures.js';

const CLASSES = ['Bad', 'Good'];
const MODELS = {};
for (const family of ['llama', 'bert', 't5'])
  MODELS[family] = await loadTransformer(folderOf(family), { context: 8 });

function read(family, files, options = {}) {
  const [folder, warnings] = [writeFolder(newFolder(), files), []];
  const data = Object.keys(files).map((name) => join(folder, name));
  const { examples, tokenizer } = readTrial(MODELS[family], {
    data,
    ...options,
    onWarning: (it) => warnings.push(it),
  });
  const texts = examples.map(({ source, target }) =>
    [source, target].map(tokenizer.decode).join('|'),
  );
  return { examples, texts, warnings };
}

test('documents end at the marker and are cut at the context', () => {
  const { texts, warnings, examples } = read('llama', {
    a: ' one \n<|endoftext|>\n\n<|endoftext|>abcdefghij',
  });
  assert.equal(texts, ['|one', '|abcdefg']);
  assert.equal(
    [examples[1].target[0], warnings],
    [3, ['1 of the texts are cut at the context of 8 tokens']],
  );
});

test('a text without the marker is read in windows, up to a number of tokens', () => {
  assert.equal(read('llama', { a: 'abcdefghijklmnop' }).texts, ['|abcdefg', '|hijklmn', '|op']);
  assert.equal(read('llama', { a: 'abcdefghijklmnop' }, { tokens: 11 }).texts, ['|abcdefg', '|hi']);
});

test('encodings and line endings make no difference', () => {
  const text = 'text\tlabel\nab\t1\ncé\t0\n';
  const expected = read('bert', { 'a.tsv': text }).examples;
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  for (const bytes of [windows, Buffer.from(windows, 'utf16le'), Buffer.from(text, 'latin1')])
    assert.equal(read('bert', { 'a.txt': bytes }).examples, expected);
});

test('a text that is cut keeps its closing mark', () => {
  assert.equal(
    read('bert', { 'a.txt': 'abcdefghij\n' }).examples[0].source,
    [3, 4, 5, 6, 7, 8, 9, 1],
  );
});

test('every usual table gives the same texts and labels', () => {
  const expected = [
    { text: 'so, "fine"', label: 1 },
    { text: 'dull; long', label: 0 },
  ];
  const tables = [
    'sentence\tlabel\nso, "fine"\t1\ndull; long\t0\n',
    'so, "fine"\t1\n\ndull; long\t0',
    'text\tlabel\n"so, ""fine"""\t1\ndull; long\t0\n',
    'label,text\ngood,"so, ""fine"""\nBAD,dull; long\n',
    ',review,sentiment\n0,"so, ""fine""",1.0\n1,dull; long,0.0\n',
    'Satz;Wert\n"so, ""fine""";1\n"dull; long";0\n;\n',
    'sep=;\ntext;label\n"so, ""fine""";1\n"dull; long";0\n',
    'Good,"so, ""fine"""\nBad,dull; long\n',
  ];
  for (const table of tables) assert.equal(labelledTexts(table, CLASSES), expected, table);
  const unclosed = labelledTexts('text\tlabel\n"open\t1\nshut"\t0\n', CLASSES);
  assert.equal(
    unclosed.map(({ text }) => text),
    ['"open', 'shut"'],
  );
  assert.equal(labelledTexts('text,label\n"two\nlines",1\n', CLASSES), [
    { text: 'two\nlines', label: 1 },
  ]);
});

test('a table that leaves doubt is refused', () => {
  const causes = {
    'text,label\nso, fine,1\n': 'it is not a table',
    'text,label\nfine,2\n': 'row 2 has the label "2"',
    'first,second,label\na,b,1\n': '2 of its columns could be the text',
  };
  for (const [table, cause] of Object.entries(causes))
    assert.match(refusalOf(() => labelledTexts(table, CLASSES)).message, cause);
  assert.match(
    refusalOf(() => labelledTexts('text,y\na,1\n', CLASSES, 'mood')).message,
    'no column "mood"',
  );
  assert.match(
    refusalOf(() => read('llama', { 'a.npz': Buffer.from('PK\x03\x04\0\0') })).message,
    'not text',
  );
  assert.match(refusalOf(() => read('llama', { a: '' })).message, 'there is no text');
});

test("parallel files go line by line, and their endings choose the model's prefix", () => {
  assert.equal(read('t5', { 'a.en': 'ab\n\ncd\n', 'a.de': 'x\ny\nz\n\n' }).texts, [
    'de. ab|x',
    'de. cd|z',
  ]);
  assert.equal(read('t5', { 'a.en': 'ab' }, { prefix: 'q ' }).texts, ['q ab|']);
  assert.match(read('t5', { a: 'ab' }).warnings[0], 'get no prefix');
  assert.match(
    refusalOf(() => read('t5', { 'a.en': 'a\nb', 'a.de': 'x' })).message,
    /has 2 lines and .* has 1/,
  );
});

test.run();
