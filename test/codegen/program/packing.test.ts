import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../../codegen/generate.js';
import type { Generated } from '../../../codegen/generated.js';
import { findCodeRanges } from '../../../codegen/ir/code-ranges.js';
import type { Graph } from '../../../codegen/ir/graph.js';
import { findPackable } from '../../../codegen/program/packing.js';
import { findTarget } from '../../../targets/target.js';
import { checkTrial, prepareTrial } from '../../kernels/tester.js';
import { drawCases } from '../../support/cases.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { narrowResNet } from '../../support/resnet.js';
import { PACKED_FAMILY } from '../../support/rounding-cases.js';

const OPTIONS = { name: 'net', instructionSet: 'dsp', goal: 'ram', keepInputs: false } as const;

function packs({ source }: Generated): boolean {
  return source.includes('portable/nibbles.c');
}

function withRange(graph: Graph, lowest: number, highest: number): Graph {
  const range = { lowest, highest };
  const nodes = graph.nodes.map((node) =>
    'requantize' in node ? { ...node, requantize: { ...node.requantize, ...range } } : node,
  );
  return { ...graph, nodes };
}

const resNet = narrowResNet(2, 20, 8);

test('a ResNet with sixteen codes packs into four fifths of the arena that int8 needs', () => {
  const [packed, plain] = [resNet, withRange(resNet, -128, 127)].map((graph) =>
    generate(graph, OPTIONS),
  );
  assert.ok(packs(packed) && !packs(plain));
  assert.ok(packed.arenaBytes < 0.8 * plain.arenaBytes, `${packed.arenaBytes} bytes`);
  assert.not(packed.layers.some(({ kernel }) => kernel.includes('pack_codes')));
});

test('a limit brings packing in only when nothing else meets it', () => {
  const { graph } = prepareTrial(drawCases([PACKED_FAMILY], 1).slice(0, 1), 1);
  const unpackedBytes = generate(withRange(graph, -128, 127), OPTIONS).arenaBytes;
  const within = (arenaLimit: number) => generate(graph, { ...OPTIONS, goal: 'speed', arenaLimit });
  assert.not(packs(within(unpackedBytes)));
  const tight = within(0.9 * unpackedBytes);
  assert.ok(packs(tight) && tight.arenaBytes <= 0.9 * unpackedBytes);
});

test('nothing is packed where the ports set the size', () => {
  const model = new ModelBuilder();
  const inner = model.conv(model.input([1, 32, 8, 16]), { channels: 2, size: 1 });
  const graph = withRange(model.graph(model.conv(inner, { channels: 2, size: 1 })), -8, 7);
  assert.equal([...findPackable(graph).keys()], [graph.nodes[0].output]);
  assert.is(findPackable(withRange(graph, -8, 8)).size, 0);
  assert.not(packs(generate(graph, { ...OPTIONS, keepInputs: true, instructionSet: 'portable' })));
});

test('ranges follow movement and pools, and take in what a pad fills with', () => {
  const model = new ModelBuilder();
  const narrow = model.conv(model.input([1, 8, 4, 1]), { channels: 2, zeroPoint: 20 });
  const pooled = model.maxPool(model.reshape(narrow, [1, 4, 8, 2]));
  const graph = withRange(
    model.graph(
      model.pad(pooled, [
        [0, 0],
        [0, 0],
        [1, 1],
        [0, 0],
      ]),
    ),
    -8,
    7,
  );
  const ranges = [...findCodeRanges(graph).values()].map(({ lowest, highest }) => [
    lowest,
    highest,
  ]);
  assert.equal(ranges, [
    [-8, 7],
    [-8, 7],
    [-8, 7],
    [-8, 20],
  ]);
});

test("the sweep's packed networks do pack, and it notices a wrong nibble", async () => {
  const trials = drawCases([PACKED_FAMILY], 1).map((each) => prepareTrial([each], 1));
  for (const { graph } of trials) assert.ok(packs(generate(graph, OPTIONS)));
  const edit = (source: string) => source.replaceAll('(pair & 15)', '(pair & 7)');
  const setup = { target: findTarget('portable'), options: OPTIONS, edit };
  assert.match(
    String(await checkTrial(trials[0], setup).catch(String)),
    'differ from the reference',
  );
});

test.run();
