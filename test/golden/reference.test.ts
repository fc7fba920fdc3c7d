import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { allocate } from '../../codegen/ir/tensor.js';
import { importTflite } from '../../sdk/formats/tflite/import.js';
import { evaluate, sequenceEvaluator } from '../../sdk/reference/executor.js';
import { describeDifference } from '../support/differences.js';
import { goldenModels, readModel, readNumbers } from '../support/shared-models.js';
import { checkGolden } from './check.js';

for (const entry of goldenModels()) {
  test(`${entry.model} gives the golden bytes on reference`, () =>
    checkGolden(entry, 'slowly', async (graph, samples) =>
      samples.map(sequenceEvaluator(graph)).map(({ outputs }) => outputs),
    ));
}

for (const model of ['tflm/int16x8/transpose_conv0', 'tflm/int16x8/transpose_conv1']) {
  test(`${model} gives the output that is published with it`, () => {
    const graph = importTflite(readModel({ model }));
    const inputs = graph.inputs.map(({ tensor }, index) => {
      const numbers = readNumbers(`${model}_input${index}_${tensor.type}.csv`);
      return allocate(tensor.type, numbers.length).map((_, at) => numbers[at]);
    });
    const expected = Int16Array.from(readNumbers(`${model}_golden_int16.csv`));
    const difference = describeDifference(
      evaluate(graph, inputs).outputs[0],
      expected,
      graph.outputs[0].tensor.shape,
    );
    assert.not(difference, difference);
  });
}

test.run();
