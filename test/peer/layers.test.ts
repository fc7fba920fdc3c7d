import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { elementCount } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import { IMPORTERS } from '../../sdk/formats/tflite/operators/index.js';
import { buildCases, describeCase, drawCases } from '../support/cases.js';
import { ALL_FAMILIES } from '../support/families.js';
import { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { drawSamples } from '../support/samples.js';
import { assertAgreement, type Comparison } from './compare.js';
import { PYTHON, runPython } from './python.js';

const FIRST_SEED = Number(process.env.SWEEP_SEED || 1);
const SEEDS = indices(Number(process.env.SWEEP_ROUNDS || 1)).map((round) => FIRST_SEED + round);
const FAMILIES = ALL_FAMILIES.filter(({ isBeyondMicro }) => !isBeyondMicro);

testNeeding(test, PYTHON, 'the installed TFLite Micro is the pinned one', () => {
  runPython('check_version.py');
});

test('every operator that is imported has a case here', () => {
  const model = new ModelBuilder();
  for (const each of drawCases(FAMILIES, FIRST_SEED)) each.build(model);
  const { operators, subgraphs = [] } = model.spec();
  const names = new Set(
    [...operators, ...subgraphs.flatMap((graph) => graph.operators)].map(({ name }) => name),
  );
  assert.equal(
    Object.keys(IMPORTERS).filter((name) => !names.has(name)),
    [],
  );
});

for (const group of new Set(FAMILIES.map(({ name }) => name.split('/')[0]))) {
  const families = FAMILIES.filter(({ name }) => name.startsWith(`${group}/`));

  testNeeding(test, PYTHON, `random ${group} cases equal their oracle, layer by layer`, () => {
    for (const seed of SEEDS) {
      const comparisons = drawCases(families, seed).map(
        (each): Comparison => ({
          title: `seed ${seed}, ${describeCase(each)}`,
          bytes: buildCases([each]).bytes,
          oracle: each.oracle ?? 'micro',
          tolerance: each.tolerance,
          samplesFor: (graph) => drawSamples(graph, seed),
        }),
      );
      assertAgreement(comparisons);
    }
  });
}

testNeeding(
  test,
  PYTHON,
  'float edges convert as in TFLite Micro, on ties and out of range',
  () => {
    const model = new ModelBuilder();
    const outputs = indices(20).map(() => model.dequantize(model.floatInput([1200])));
    const samplesFor: Comparison['samplesFor'] = (graph) => [
      graph.inputs.map(({ tensor }) => {
        const halfSteps = indices(elementCount(tensor)).map((index) => index - 600);
        return Float32Array.from(halfSteps, (count) => (count / 2) * tensor.quantization.scale);
      }),
    ];
    assertAgreement([
      { title: 'float edges', bytes: model.bytes(...outputs), oracle: 'micro', samplesFor },
    ]);
  },
);

test.run();
