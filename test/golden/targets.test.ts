import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import type { Graph } from '../../codegen/ir/graph.js';
import type { TensorData } from '../../codegen/ir/tensor.js';
import { missingEmulator } from '../../targets/emulator.js';
import { buildRunner } from '../../targets/runner.js';
import { TARGETS, type Target } from '../../targets/target.js';
import { splitSamples } from '../support/edges.js';
import { testNeeding } from '../support/needs.js';
import { packSamples } from '../support/samples.js';
import { goldenModels } from '../support/shared-models.js';
import { checkGolden } from './check.js';

const MLPERF_TINY = ['kws', 'resnet8', 'vww', 'ad'].map((name) => `mlperf/${name}_int8`);
/** The other models run on the host and on one of these in turn, or with GOLDEN_ALL on each. */
const EMULATED = ['cortex-m4', 'cortex-m55', 'aarch64-linux'];

async function runOn(target: Target, graph: Graph, samples: TensorData[][]) {
  const { instructionSet } = target;
  const generated = generate(graph, {
    name: 'golden',
    instructionSet,
    goal: 'speed',
    keepInputs: false,
  });
  const runner = await buildRunner(generated, target);
  try {
    return splitSamples(graph.outputs, await runner.run(packSamples(samples)), 'codes');
  } finally {
    runner.close();
  }
}

test('the golden models include the four of MLPerf Tiny', () => {
  const names = goldenModels().map(({ model }) => model);
  assert.equal(
    MLPERF_TINY.filter((name) => !names.includes(name)),
    [],
  );
});

for (const [index, entry] of goldenModels().entries()) {
  const chosen = ['host', ...(process.env.GOLDEN_ALL ? EMULATED : [EMULATED[index % 3]])];
  for (const target of TARGETS) {
    if (!MLPERF_TINY.includes(entry.model) && !chosen.includes(target.name)) continue;
    const pace = target.name === 'host' ? 'quickly' : 'slowly';
    const title = `${entry.model} gives the golden bytes on ${target.name}`;
    testNeeding(test, missingEmulator(target), title, () =>
      checkGolden(entry, pace, (graph, samples) => runOn(target, graph, samples)),
    );
  }
}

test.run();
