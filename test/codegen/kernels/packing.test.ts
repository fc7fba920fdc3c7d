// What packing saves. That packed kernels give the right bytes is the sweep's business.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../../codegen/generate.js';
import { type Goal, INSTRUCTION_SETS, type InstructionSet } from '../../../codegen/generated.js';
import { type Graph, isFilterNode } from '../../../codegen/ir/graph.js';
import { printGraph } from '../../../codegen/ir/print.js';
import { gridThrough, levelsOf } from '../../../codegen/ir/weight-grid.js';
import { CodeStream, WORD_OF_BYTES } from '../../../codegen/kernels/packing/code-stream.js';
import { chooseForms } from '../../../codegen/kernels/packing/forms.js';
import { sum } from '../../../codegen/numbers.js';
import { PASSES, simplify } from '../../../codegen/passes/index.js';
import { evaluate } from '../../../sdk/reference/executor.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { drawSamples } from '../../support/samples.js';
import type { Packing } from '../../support/weight-levels.js';

function marked(graph: Graph, weightBits: number): Graph {
  const nodes = graph.nodes.map((node) => (isFilterNode(node) ? { ...node, weightBits } : node));
  return { ...graph, nodes };
}

function compiled(graph: Graph, instructionSet: InstructionSet, goal: Goal = 'speed') {
  const generated = generate(graph, { name: 'net', instructionSet, goal, keepInputs: false });
  return { ...generated, bytes: sum(generated.layers.map((layer) => layer.constantBytes)) };
}

function convThenDense(packing: Packing): Graph {
  const model = new ModelBuilder();
  const features = model.conv(model.input([1, 4, 4, 32]), { channels: 32, packing });
  return model.graph(model.dense(features, { channels: 32, packing }));
}

function allRows(graph: Graph): Int8Array[] {
  return graph.nodes.filter(isFilterNode).flatMap((node) => node.weights);
}

const PACKINGS: readonly Packing[] = [
  ...[1, 2, 3, 4, 5, 6].map((bits): Packing => ({ form: 'symmetric', bits })),
  { form: 'own grids', bits: 8 },
  { form: 'one table', bits: 3 },
  { form: 'own tables', bits: 2 },
];

for (const packing of PACKINGS) {
  test(`constants shrink with the bits: ${packing.form}, ${packing.bits}`, () => {
    const graph = convThenDense(packing);
    const bitsOf = (row: Int8Array): number =>
      packing.form === 'own grids' ? Math.ceil(Math.log2(new Set(row).size)) : packing.bits;
    const ideal = sum(allRows(graph).map((row) => (row.length * (8 - bitsOf(row))) / 8));
    for (const set of INSTRUCTION_SETS) {
      const goal = set === 'vector' ? 'size' : 'speed';
      const saved =
        compiled(graph, set, goal).bytes - compiled(marked(graph, packing.bits), set, goal).bytes;
      assert.ok(saved > 0.93 * ideal, `${set} saves ${saved} bytes of ${ideal}`);
    }
  });
}

test('dense layers with tables run on the tuned loops', () => {
  for (const form of ['one table', 'own tables', 'grids and tables'] as const) {
    const model = new ModelBuilder();
    const output = model.dense(model.input([1, 256]), { channels: 33, packing: { form, bits: 2 } });
    const graph = marked(model.graph(output), 2);
    for (const set of ['armv6m', 'dsp', 'helium'] as const) {
      const { layers, source } = compiled(graph, set);
      assert.is(layers[0].kernel, `${set}/packed_dense`, form);
      assert.match(source, /_tables\[\d+\]/, form);
    }
  }
});

test('a layer stays as it is where packing would save little', () => {
  const model = new ModelBuilder();
  const packing: Packing = { form: 'symmetric', bits: 4 };
  const features = model.conv(model.input([1, 4, 4, 3]), { channels: 16, packing });
  const tiny = model.graph(model.dense(model.mean(features, [1, 2]), { channels: 10, packing }));
  const wide = convThenDense({ form: 'symmetric', bits: 8 });
  for (const graph of [marked(tiny, 4), marked(wide, 8), marked(wide, 4)]) {
    for (const set of INSTRUCTION_SETS) {
      assert.not.match(compiled(graph, set, 'size').source, 'packed_rows.h');
      assert.not.match(compiled(graph, set, 'size').source, 'packed_pairs.h');
    }
  }
});

test('the bands of a streamed layer share its packed weights', () => {
  const model = new ModelBuilder();
  const options = { channels: 32, packing: { form: 'symmetric', bits: 4 } } as const;
  const wide = model.conv(model.input([1, 48, 16, 8]), options);
  const graph = marked(model.graph(model.mean(model.conv(wide, options), [1, 2])), 4);
  for (const set of ['portable', 'armv6m', 'dsp', 'helium'] as const) {
    const streamed = compiled(graph, set, 'ram');
    assert.ok(streamed.calls.length > 12, `${set} streams`);
    assert.is(streamed.source.match(/_codes(_\d+)?\[\d+\] NET_WEIGHTS/g)?.length, 2, set);
  }
});

test('layers with the same weights and other biases share their codes', () => {
  const model = new ModelBuilder();
  const options = { channels: 64, packing: { form: 'own grids', bits: 4 } } as const;
  const graph = marked(
    model.graph(model.dense(model.dense(model.input([1, 64]), options), options)),
    4,
  );
  const [first, second] = graph.nodes.filter(isFilterNode);
  const tied = { ...graph, nodes: [first, { ...second, weights: first.weights }] };
  for (const set of ['portable', 'armv6m', 'dsp', 'helium'] as const) {
    const { layers } = compiled(tied, set);
    assert.ok(layers.every(({ kernel }) => kernel === `${set}/packed_dense`));
    assert.ok(layers[1].constantBytes <= 64 * 9, `${set} adds only biases and rescales`);
  }
});

test('folding a constant channel leaves rows of ±1 with two values, and the outputs alone', () => {
  const model = new ModelBuilder();
  const packing: Packing = { form: 'symmetric', bits: 1 };
  const input = model.input([1, 3, 3, 16]);
  const partlyDead = model.conv(input, { channels: 24, size: 1, deadChannels: 0.4, packing });
  const output = model.conv(partlyDead, { channels: 8, size: 1, packing });
  // As an output, the first layer must keep its dead channels.
  const graph = model.graph(partlyDead, output);
  const levelsAfter = (each: Graph) =>
    each.nodes.filter(isFilterNode)[1].weights.map((row) => levelsOf(row).join());
  assert.ok(levelsAfter(simplify(graph, PASSES)).includes('-1,0,1'));
  const simplified = simplify(marked(graph, 1), PASSES);
  assert.equal([...new Set(levelsAfter(simplified))], ['-1,1']);
  for (const sample of drawSamples(graph, 1)) {
    assert.equal(evaluate(simplified, sample).outputs, evaluate(graph, sample).outputs);
  }
});

test('int4 weights in a .tflite file are packed', () => {
  const model = new ModelBuilder();
  const input = model.input([1, 64]);
  const data = model.dice.codes('uint8', (64 * 64) / 2);
  const weights = model.tensor({
    type: 'int4',
    shape: [64, 64],
    data,
    scales: [0.01],
    zeroPoints: [0],
  });
  const output = model.layer(
    'FULLY_CONNECTED',
    [input, weights, undefined],
    { shape: [1, 64], scale: 0.05 },
    { table: 'FullyConnectedOptions', fields: {} },
  );
  const { layers, bytes } = compiled(model.graph(output), 'dsp');
  assert.is(layers[0].kernel, 'dsp/packed_dense');
  assert.ok(bytes < data.length + 64 * 5, `${bytes} bytes`);
});

test('the printer and the C name the widths', () => {
  const even = marked(convThenDense({ form: 'symmetric', bits: 3 }), 3);
  assert.match(printGraph(even), 'dense: 1x4x4x32 -> 1x32, 3-bit weights');
  const uneven = marked(convThenDense({ form: 'own grids', bits: 5 }), 8);
  assert.match(compiled(uneven, 'dsp').source, '-> 1x4x4x32, 1 to 5-bit weights */');
});

test("a row's grid is the narrowest that holds it", () => {
  assert.equal(gridThrough([-1, 1]), { bits: 1, shift: 1, offset: -1 });
  assert.equal(gridThrough([-8, 0, 7]), { bits: 4, shift: 0, offset: -8 });
  assert.equal(gridThrough([-61, -45, 3]), { bits: 3, shift: 4, offset: -61 });
  assert.equal(gridThrough([-128, 127]), { bits: 8, shift: 0, offset: -128 });
  assert.equal(gridThrough([5]), { bits: 1, shift: 0, offset: 5 });
});

test('a table serves only where no grid is narrow enough', () => {
  const row = Int8Array.from({ length: 64 }, (_, place) => [-16, -1, 1, 16][place % 4]);
  assert.equal(chooseForms([row, row], 2).rows[0].table, [-16, -1, 1, 16]);
  assert.equal(chooseForms([row, row], 6).rows[0], { bits: 6, shift: 0, offset: -16 });
});

test('a code that is cut leaves its high bits in the first unit', () => {
  const stream = new CodeStream(WORD_OF_BYTES);
  stream.append(Uint8Array.of(1, 0, 0, 0, 2, 0, 0, 0, 0b101, 0, 0, 0b110), 3);
  assert.equal(stream.words, [0xc0_00_00_00 | 0b10_010_001, 1]);
});

test.run();
