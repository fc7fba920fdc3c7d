import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { pack, unpack } from '../../../../sdk/formats/eq/container.js';
import { readEq, writeEq } from '../../../../sdk/formats/eq/file.js';
import { FORMAT_VERSION } from '../../../../sdk/formats/eq/versions.js';
import { loadModel } from '../../../../sdk/index.js';
import { refusalOf } from '../../../support/refusal.js';
import { refusal } from '../../fixtures.js';
import { ABOUT, samplePath } from './samples.js';

const SAMPLE = readFileSync(samplePath(FORMAT_VERSION, 'eq'));
const CONTENTS = unpack(SAMPLE);

function messageFor(bytes: Uint8Array): string {
  return refusalOf(() => readEq(bytes)).message;
}

/** The sample with a changed header, and a checksum to match. */
function edited(edit): Uint8Array {
  const header = structuredClone(CONTENTS.header);
  const node = (op: string) => header.graph.nodes.find((each) => each.op === op);
  const stage = (op: string) => header.requantizes[node(op).requantize];
  const input = (op: string, position = 0) => header.tensors[node(op).inputs[position]];
  const binary = (kind: string) => header.graph.nodes.find((each) => each.kind === kind);
  edit({ header, binary, node, stage, input });
  return pack({ ...CONTENTS, header });
}

test('a file that is cut short anywhere is called truncated', () => {
  for (const length of [8, 11, 12, 55, 56, 1000, SAMPLE.length - 1]) {
    assert.match(messageFor(SAMPLE.subarray(0, length)), /is truncated/);
  }
});

test('a changed bit is noticed wherever it is', () => {
  for (const at of [...indices(64), 1000, SAMPLE.length - 1]) {
    const bytes = Buffer.from(SAMPLE);
    bytes[at] ^= 4;
    assert.match(messageFor(bytes), at < 24 ? /./ : /checksum is wrong/);
  }
  assert.match(messageFor(Buffer.concat([SAMPLE, Buffer.alloc(3)])), /3 bytes follow its end/);
});

test('a newer version asks for a newer edgeq', () => {
  const error = refusalOf(() => readEq(pack({ ...CONTENTS, version: FORMAT_VERSION + 1 })));
  assert.match(error.message, `format version ${FORMAT_VERSION + 1}`);
  assert.match(error.hint, 'Update edgeq');
});

test('a file that was copied as text says so', async () => {
  const text = SAMPLE.toString('latin1');
  const copies = [Buffer.from(text.replaceAll('\r\n', '\n'), 'latin1'), Buffer.from(text, 'utf8')];
  for (const copy of copies) await refusal(() => loadModel(copy), /copied as text/);
});

test('metadata from a later edgeq is passed over', () => {
  const bytes = edited(({ header }) => Object.assign(header.about, { tokenizer: { size: 3 } }));
  assert.equal(readEq(bytes).about, ABOUT);
});

test('a small file that unpacks to a huge header is refused before it is parsed', () => {
  const bytes = pack({ ...CONTENTS, header: ','.repeat(2 ** 23 + 1) });
  assert.match(messageFor(bytes), /values in a header is past edgeq's limit/);
});

test('a model that would not open again is not written', () => {
  const about = { preprocessing: { mean: [Number.NaN], std: [1] } };
  const error = refusalOf(() => writeEq({ ...readEq(SAMPLE), about }));
  assert.match(error.message, /would not open.*about.preprocessing.mean.0/);
});

const set = Object.assign;
const FAULTS: [message: RegExp, edit: Parameters<typeof edited>[0]][] = [
  [/nodes.\d+.op is missing, unknown/, ({ node }) => set(node('conv'), { op: 'constructor' })],
  [/nodes.\d+.codebook is/, ({ node }) => set(node('conv'), { codebook: 0 })],
  [/nodes.\d+._.2J is/, ({ node }) => set(node('conv'), { '\u001b[2J': 0 })],
  [/nodes.\d+.output is/, ({ node }) => set(node('conv'), { output: 10_000 })],
  [/nodes.\d+.table is/, ({ node }) => set(node('sigmoid'), { table: node('conv').bias })],
  [/rescales.0.shift is/, ({ stage }) => set(stage('conv').rescales[0], { shift: -32 })],
  [/std.0 is/, ({ header }) => set(header.about.preprocessing, { std: [0] })],
  [/arrays run past its end/, ({ header }) => set(header.arrays[0], { length: 2 ** 30 })],
  [/weights are not 9973 rows/, ({ header }) => set(header.weights[0], { rows: 9973 })],
  [/read before it is made/, ({ header }) => header.graph.nodes.reverse()],
  [/made twice/, ({ header, node }) => header.graph.nodes.push(node('conv'))],
  [/elements in a tensor/, ({ input }) => set(input('conv'), { shape: [2 ** 20, 2 ** 20] })],
  [/zero point 128/, ({ input }) => set(input('conv').quantization, { zeroPoint: 128 })],
  [/\(conv\).* has 2 inputs/, ({ node }) => node('conv').inputs.push(node('conv').inputs[0])],
  [/\(conv\).* do not fit its window/, ({ node }) => node('conv').window.x.size++],
  [/\(conv\).* rescales/, ({ stage }) => stage('conv').rescales.push({ multiplier: 1, shift: 0 })],
  [/range of .* to 128/, ({ stage }) => set(stage('conv'), { highest: 128 })],
  [/\(conv\).* can overflow/, ({ stage }) => set(stage('conv').rescales[0], { shift: 31 })],
  [/an input can overflow/, ({ binary }) => set(binary('floor_divide').terms[0], { zeroPoint: 1 })],
  [
    /result can overflow/,
    ({ binary }) => set(binary('floor_divide'), { kind: 'squared_difference' }),
  ],
  [/wholly on its padding/, ({ node }) => set(node('max_pool').window.y, { padBefore: 99 })],
  [/\(lookup\).* table/, ({ node }) => set(node('lookup'), { table: node('conv').bias })],
  [/\(softmax\).* table/, ({ node }) => set(node('softmax'), { exponentials: node('conv').bias })],
  [/\(strided\).* outside/, ({ node }) => set(node('strided'), { start: 2 ** 20 })],
  [/\(gather\).* do not fit/, ({ node }) => node('gather').lengths[0]++],
  [/\(resize.* outside/, ({ node }) => set(node('resize_bilinear').rows[0], { high: 999 })],
  [/\(mean\).* axes/, ({ node }) => set(node('mean'), { axes: [0, 0] })],
  [/\(pad\).* padding/, ({ node }) => node('pad').before.pop()],
  [/changes its type or size/, ({ header }) => set(header.graph.states[0], { next: 0 })],
];

for (const [message, edit] of FAULTS) {
  test(`a file with a sound checksum is refused with ${message}`, () => {
    assert.match(messageFor(edited(edit)), message);
  });
}

test.run();
