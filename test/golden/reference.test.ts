import { test } from 'uvu';
import { sequenceEvaluator } from '../../sdk/reference/executor.js';
import { basicModels } from '../support/shared-models.js';
import { checkGolden } from './check.js';

for (const entry of basicModels()) {
  test(`${entry.model} gives the golden bytes on reference`, () =>
    checkGolden(entry, async (graph, samples) =>
      samples.map(sequenceEvaluator(graph)).map(({ outputs }) => outputs),
    ));
}

test.run();
