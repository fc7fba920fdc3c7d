import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { inflateRawSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../../../codegen/generate.js';
import type { Graph } from '../../../../codegen/ir/graph.js';
import { indices } from '../../../../codegen/numbers.js';
import { unpack } from '../../../../sdk/formats/eq/container.js';
import { readEq, writeEq } from '../../../../sdk/formats/eq/file.js';
import { FORMAT_VERSION } from '../../../../sdk/formats/eq/versions.js';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { sequenceEvaluator } from '../../../../sdk/reference/executor.js';
import { buildCases, drawCases } from '../../../support/cases.js';
import { splitSamples } from '../../../support/edges.js';
import { ALL_FAMILIES } from '../../../support/families.js';
import { ModelBuilder } from '../../../support/model-builder.js';
import { packSamples } from '../../../support/samples.js';
import { ABOUT, ABOUTS, samplePath } from './samples.js';

const SAMPLE = readFileSync(samplePath(FORMAT_VERSION, 'eq'));

for (const version of indices(FORMAT_VERSION).map((index) => index + 1)) {
  for (const [kind, expectedAbout] of Object.entries(ABOUTS)) {
    test(`v${version}.${kind}eq opens, and gives the bytes that it always gave`, () => {
      const [file, inputs, expected] = ['eq', 'in.bin', 'out.bin'].map((ending) =>
        readFileSync(samplePath(version, kind + ending)),
      );
      const { graph, about } = readEq(file);
      const results = splitSamples(graph.inputs, inputs, 'codes').map(sequenceEvaluator(graph));
      assert.ok(expected.equals(packSamples(results.map(({ outputs }) => outputs))));
      assert.equal(about, expectedAbout);
    });
  }
}

test('the current sample is written again with the same contents', () => {
  assert.ok(isDeepStrictEqual(unpack(writeEq(readEq(SAMPLE))), unpack(SAMPLE)));
});

test('a file can be taken apart as its documentation says', () => {
  assert.is(SAMPLE.toString('latin1', 0, 8), '\x89EDGEQ\r\n');
  const [version, headerBytes, dataBytes, bodyBytes] = [8, 12, 16, 20].map((at) =>
    SAMPLE.readUInt32LE(at),
  );
  const body = SAMPLE.subarray(56);
  const checksum = createHash('sha256').update(SAMPLE.subarray(0, 24)).update(body).digest();
  assert.equal([version, bodyBytes], [FORMAT_VERSION, body.length]);
  assert.ok(checksum.equals(SAMPLE.subarray(24, 56)));
  const plain = inflateRawSync(body);
  assert.is(plain.length, Math.ceil(headerBytes / 8) * 8 + dataBytes);
  assert.equal(JSON.parse(plain.toString('utf8', 0, headerBytes)).about, ABOUT);
});

test('every family of operators compiles to the same C after a round trip', () => {
  const families = ALL_FAMILIES.map((family) => ({ ...family, count: 1 }));
  const options = { name: 'net', instructionSet: 'dsp', goal: 'speed', keepInputs: false } as const;
  for (const each of drawCases(families, 2)) {
    const graph = importTflite(buildCases([each]).bytes);
    const bytes = writeEq({ graph, about: {} });
    const copy = readEq(bytes).graph;
    const [before, after] = [graph, copy].map((version) => generate(version, options));
    assert.ok(before.source === after.source && before.header === after.header, each.name);
    assert.is(Buffer.compare(writeEq({ graph: copy, about: {} }), bytes), 0, each.name);
  }
});

/** Two dense layers in a row, both with the first one's weights. */
function twoSteps(): Graph {
  const model = new ModelBuilder();
  const step = (input) => model.dense(input, { channels: 64 });
  const graph = importTflite(model.bytes(step(step(model.input([1, 64])))));
  const [first, second] = graph.nodes;
  return { ...graph, nodes: [first, { ...second, weights: first.weights }] };
}

test('shared weights are stored once, and shared again', () => {
  const bytes = writeEq({ graph: twoSteps(), about: {} });
  const [first, second] = readEq(bytes).graph.nodes;
  assert.is(first.weights, second.weights);
  assert.is(unpack(bytes).data.length, 64 * 64 + 2 * 64 * 4);
});

test('single rounding and weight widths are kept', () => {
  const convs = readEq(SAMPLE).graph.nodes.filter(({ op }) => op === 'conv');
  assert.ok(convs.length > 0);
  for (const { weightBits, requantize } of convs) {
    assert.equal([weightBits, requantize.rescales[0].roundsOnce], [4, true]);
  }
});

test('the bytes do not depend on the order in which fields were set', () => {
  const reversed = (value) => Object.fromEntries(Object.entries(value).toReversed());
  const graph = twoSteps();
  const { quantization } = ABOUT;
  const other = {
    graph: { ...graph, nodes: graph.nodes.map(reversed) },
    about: reversed({
      ...ABOUT,
      quantization: { ...quantization, settings: reversed(quantization.settings) },
    }),
  };
  assert.is(Buffer.compare(writeEq(other), writeEq({ graph, about: ABOUT })), 0);
});

test.run();
