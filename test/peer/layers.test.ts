import { test } from 'uvu';
import { elementCount } from '../../codegen/ir/tensor.js';
import { indices } from '../../codegen/numbers.js';
import { buildCases, describeCase, drawCases } from '../support/cases.js';
import { splitSamples } from '../support/edges.js';
import { FAMILIES } from '../support/families.js';
import { ModelBuilder } from '../support/model-builder.js';
import { testNeeding } from '../support/needs.js';
import { drawSamples } from '../support/samples.js';
import { basicModels, readGolden, readModel } from '../support/shared-models.js';
import { compareWithMicro } from './micro.js';
import { PYTHON, runPython } from './python.js';

const FIRST_SEED = Number(process.env.SWEEP_SEED || 1);
const ROUNDS = Number(process.env.SWEEP_ROUNDS || 2);
const REAL_SAMPLES = 3;

testNeeding(test, PYTHON, 'the installed TFLite Micro is the pinned one', () => {
  runPython('check_version.py');
});

for (const operator of new Set(FAMILIES.map(({ name }) => name.split('/')[0]))) {
  const families = FAMILIES.filter(
    ({ name, isBeyondMicro }) => name.startsWith(`${operator}/`) && !isBeyondMicro,
  );

  testNeeding(test, PYTHON, `random ${operator} cases equal TFLite Micro, layer by layer`, () => {
    for (let seed = FIRST_SEED; seed < FIRST_SEED + ROUNDS; seed++) {
      const { bytes, caseOfLayer } = buildCases(drawCases(families, seed));
      compareWithMicro(
        bytes,
        (graph) => drawSamples(graph, seed),
        (node) => `seed ${seed}, ${describeCase(caseOfLayer[node.layer])}`,
      );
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
    compareWithMicro(model.bytes(...outputs), (graph) => [
      graph.inputs.map(({ tensor }) => {
        const halfSteps = indices(elementCount(tensor)).map((index) => index - 600);
        return Float32Array.from(halfSteps, (count) => (count / 2) * tensor.quantization.scale);
      }),
    ]);
  },
);

for (const entry of basicModels()) {
  testNeeding(test, PYTHON, `${entry.model} equals TFLite Micro, layer by layer`, () => {
    compareWithMicro(readModel(entry), (graph) =>
      splitSamples(graph.inputs, readGolden(entry, 'in'), 'declared').slice(-REAL_SAMPLES),
    );
  });
}

test.run();
