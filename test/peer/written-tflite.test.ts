import { test } from 'uvu';
import { writeTflite } from '../../sdk/formats/tflite/write/write-tflite.js';
import { CASES } from '../sdk/formats/tflite/write/cases.js';
import { planOf } from '../sdk/formats/tflite/write/plans.js';
import { testNeeding } from '../support/needs.js';
import { drawSamples } from '../support/samples.js';
import { assertAgreement, type Comparison } from './compare.js';
import { PYTHON } from './python.js';

function comparisons(against: Pick<Comparison, 'oracle' | 'tolerance'>): Comparison[] {
  return CASES.map(([title, , draw]) => ({
    ...against,
    title,
    bytes: writeTflite(planOf(draw).plan),
    samplesFor: (graph) => drawSamples(graph, 1),
  }));
}

testNeeding(test, PYTHON, 'TFLite Micro runs each written file to the same bytes', () => {
  assertAgreement(comparisons({ oracle: 'micro' }));
});

testNeeding(test, PYTHON, 'LiteRT runs each written file, with every layer within a step', () => {
  assertAgreement(comparisons({ oracle: 'litert', tolerance: 1 }));
});

test.run();
