import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import type { Generated } from '../../codegen/generated.js';
import { type FilterNode, type Graph, isFilterNode } from '../../codegen/ir/graph.js';
import { describeMismatch } from '../../sdk/cli/verify.js';
import { compareWithReference } from '../../sdk/compare.js';
import { loadModel, verify } from '../../sdk/index.js';
import { modelOf } from '../../sdk/model.js';
import { evaluate } from '../../sdk/reference/executor.js';
import { seededSamples } from '../../sdk/seeded-samples.js';
import { findTarget } from '../../targets/target.js';
import { ModelBuilder } from '../support/model-builder.js';
import { DIGITS, refusal } from './fixtures.js';

const BROKEN_CHANNEL = 2;

function threeConvolutions() {
  const model = new ModelBuilder();
  const first = model.conv(model.input([1, 5, 5, 3]), { channels: 4 });
  return model.graph(model.conv(model.conv(first, { channels: 4 }), { channels: 4, size: 1 }));
}

function changeLayer(graph: Graph, layer: number, change: (node: FilterNode) => object): Graph {
  const nodes = graph.nodes.map((node) =>
    node.layer === layer && isFilterNode(node) ? { ...node, ...change(node) } : node,
  );
  return { ...graph, nodes };
}

function withWrongBias(graph: Graph, layer: number) {
  return changeLayer(graph, layer, ({ bias }) => ({
    bias: bias.with(BROKEN_CHANNEL, bias[BROKEN_CHANNEL] + 20_000),
  }));
}

function generateFor(graph: Graph) {
  return generate(graph, {
    name: 'net',
    instructionSet: 'portable',
    goal: 'speed',
    keepInputs: false,
  });
}

/** The honest compiler's report, with C in which one layer has a wrong constant. */
function sabotage(graph: Graph, layer: number) {
  return { ...generateFor(graph), source: generateFor(withWrongBias(graph, layer)).source };
}

async function compare(graph: Graph, generated: Generated) {
  const model = modelOf(graph, 'net');
  const inputs = seededSamples(model.inputs, 0).next().value;
  const source = { count: 1, take: () => inputs };
  const found = await compareWithReference(model, generated, findTarget('host'), source, {});
  return { inputs, ...found };
}

test('passes the example, on seeded samples and on given ones', async () => {
  const model = await loadModel(DIGITS);
  assert.equal(await verify(model, { samples: 70 }), {
    passed: true,
    target: 'host',
    samples: 70,
    layerDifference: null,
    outputDifference: null,
  });
  const given = await verify(model, { inputs: [new Float32Array(3 * 64)] });
  assert.equal([given.passed, given.samples], [true, 3]);
});

test('refuses a check that could not fail', async () => {
  const model = await loadModel(DIGITS);
  await refusal(() => verify(model, { samples: 0 }), /samples cannot be 0/);
  await refusal(() => verify(model, { inputs: [new Int8Array()] }), /no samples/);
  await refusal(() => verify(model, { target: 'reference' }), /no C/);
});

for (const layer of [0, 1, 2]) {
  test(`names layer ${layer}, the element and both values when its C is wrong`, async () => {
    const graph = threeConvolutions();
    const { inputs, ...found } = await compare(graph, sabotage(graph, layer));
    const [right, wrong] = [graph, withWrongBias(graph, layer)].map(
      (variant) => evaluate(variant, inputs).tensors.get(graph.nodes[layer].output.id)?.[2],
    );
    assert.is.not(right, wrong);
    assert.ok(found.outputDifference);
    const lines = describeMismatch({ passed: false, target: 'host', samples: 1, ...found });
    assert.match(lines[1], `first at layer ${layer} (conv`);
    assert.match(lines[1], `element 2 [0, 0, 0, 2]: expected ${right}, got ${wrong}`);
  });
}

test('names a wrong layer whose error never reaches the outputs', async () => {
  const graph = changeLayer(threeConvolutions(), 2, ({ weights }) => ({
    weights: weights.map((row) => row.with(BROKEN_CHANNEL, 0)),
  }));
  const { layerDifference, outputDifference } = await compare(graph, sabotage(graph, 1));
  assert.is(layerDifference?.layer, 1);
  assert.is(outputDifference, null);
});

test('catches a pass that changes the model, though the C follows it faithfully', async () => {
  const graph = threeConvolutions();
  const found = await compare(graph, generateFor(withWrongBias(graph, 2)));
  assert.is(found.layerDifference, null);
  assert.equal(found.outputDifference?.coordinates, [0, 0, 0, BROKEN_CHANNEL]);
});

test.run();
