// Real models against other runtimes. PEER_SLOW=1 adds the two that take the executor longest.
import { test } from 'uvu';
import type { Graph } from '../../codegen/ir/graph.js';
import { splitSamples, toDeclared } from '../support/edges.js';
import { testNeeding } from '../support/needs.js';
import { drawSamples } from '../support/samples.js';
import { basicModels, readGolden, readModel } from '../support/shared-models.js';
import { assertAgreement, type Comparison } from './compare.js';
import { PYTHON } from './python.js';

const REAL_SAMPLES = 2;

for (const entry of basicModels()) {
  testNeeding(test, PYTHON, `${entry.model} equals TFLite Micro, layer by layer`, () => {
    const samplesFor = (graph: Graph) =>
      splitSamples(graph.inputs, readGolden(entry, 'in'), 'declared').slice(-REAL_SAMPLES);
    assertAgreement([{ title: entry.model, bytes: readModel(entry), oracle: 'micro', samplesFor }]);
  });
}

const BEYOND_MICRO: Record<string, Partial<Comparison> & { isSlow?: boolean }> = {
  'zoo/bisonai_mobilenet_v3_mnist_uint8': {},
  'zoo/coral_mobilenet_v1_025_128_uint8': {},
  'zoo/arm_kws_lstm_s': { tolerance: 1 },
  'zoo/coral_deeplabv3_dm05_uint8': { isSlow: true },
  'zoo/coral_movenet_lightning': {
    isSlow: true,
    outputs: ['264', '269', '288', '289', '277', '282', '278'],
  },
};

for (const [model, { isSlow, ...rest }] of Object.entries(BEYOND_MICRO)) {
  if (isSlow && !process.env.PEER_SLOW) continue;
  testNeeding(test, PYTHON, `${model} agrees with LiteRT's reference kernels`, () => {
    const samplesFor = (graph: Graph) =>
      drawSamples(graph, 1)
        .slice(0, isSlow ? 1 : REAL_SAMPLES)
        .map((codes) => toDeclared(graph.inputs, codes));
    assertAgreement([
      { title: model, bytes: readModel({ model }), oracle: 'litert', samplesFor, ...rest },
    ]);
  });
}

test.run();
