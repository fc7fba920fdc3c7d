// A sweep whose outputs saturate, or that misses a size, would pass whatever the kernels did.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isFilterNode, type Node } from '../../codegen/ir/graph.js';
import { channelCount, type Range, TYPE_RANGES } from '../../codegen/ir/tensor.js';
import { indices, sum } from '../../codegen/numbers.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { evaluate } from '../../sdk/reference/executor.js';
import { buildCases, drawCases } from './cases.js';
import { FAMILIES } from './families.js';
import { drawSamples } from './samples.js';

const model = buildCases(drawCases(FAMILIES, 1));
const graph = importTflite(model.bytes);
const { tensors } = evaluate(graph, drawSamples(graph, 1)[0]);
const filters = graph.nodes.filter(isFilterNode);

function rangeOf(node: Node): Range {
  if ('requantize' in node) return node.requantize;
  return 'range' in node ? node.range : TYPE_RANGES[node.output.type];
}

function unclampedShare(node: Node): number {
  const { lowest, highest } = rangeOf(node);
  const codes = Array.from(tensors.get(node.output.id) ?? []);
  return codes.filter((code) => code > lowest && code < highest).length / codes.length;
}

test('outputs spread over the codes instead of saturating', () => {
  const ordinary = graph.nodes.filter((node) => !model.caseOfLayer[node.layer].isDegenerate);
  for (const [op, nodes] of groupByOperator(ordinary)) {
    if (op === 'softmax') continue;
    const share = sum(nodes.map(unclampedShare)) / nodes.length;
    assert.ok(share > 0.6, `only ${share} of the outputs of ${op} are unclamped`);
    const codes = new Set(nodes.flatMap((node) => [...(tensors.get(node.output.id) ?? [])]));
    assert.ok(codes.size > 150, `${op} gives only ${codes.size} different codes`);
  }
  const blind = ordinary.filter((node) => unclampedShare(node) < 0.2);
  assert.ok(blind.length < 0.05 * ordinary.length, `${blind.length} layers are mostly clamped`);
});

function groupByOperator(nodes: Node[]) {
  const ops = new Set(nodes.map((node) => node.op));
  return [...ops].map((op) => [op, nodes.filter((node) => node.op === op)] as const);
}

for (const op of ['conv', 'depthwise', 'dense']) {
  const nodes = filters.filter((node) => node.op === op);

  test(`${op} meets every size around the tiles, and both ends of the zero points`, () => {
    const depths = new Set(nodes.map((node) => channelCount(node.inputs[0])));
    const channels = new Set(nodes.map((node) => channelCount(node.output)));
    for (const size of [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65]) {
      assert.ok(depths.has(size) && channels.has(size), `size ${size}`);
    }
    for (const zeroPoint of [-128, 0, 127]) {
      assert.ok(nodes.some((node) => node.inputs[0].quantization.zeroPoint === zeroPoint));
      assert.ok(nodes.some((node) => node.requantize.zeroPoint === zeroPoint));
    }
  });

  test(`${op} meets huge biases and channels of zeros`, () => {
    assert.ok(nodes.some((node) => node.bias.some((bias) => Math.abs(bias) > 2 ** 30)));
    assert.ok(
      nodes.some((node) => node.weights.some((row) => row.every((weight) => weight === 0))),
    );
  });
}

test('rescales meet every shift from -31 to 3', () => {
  const shifts = new Set(
    filters.flatMap((node) => node.requantize.rescales.map(({ shift }) => shift)),
  );
  assert.equal(
    indices(35)
      .map((index) => index - 31)
      .filter((shift) => !shifts.has(shift)),
    [],
  );
});

test('a seed gives the same model every time, and another seed another', () => {
  const bytesFor = (seed: number) =>
    Buffer.from(buildCases(drawCases(FAMILIES.slice(-2), seed)).bytes);
  assert.ok(bytesFor(5).equals(bytesFor(5)));
  assert.not(bytesFor(5).equals(bytesFor(6)));
});

test.run();
