import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { saveModel } from '../../sdk/index.js';
import { newFolder } from '../sdk/fixtures.js';
import { testNeeding } from '../support/needs.js';
import { errorBetween, freshExamples, quantizeFamily, scoresOn } from '../support/text-models.js';
import { PYTHON, runPython } from './python.js';

// Narrow weights put the integers far from float, so that an export of anything else would show.
const CASES = [
  ['bert', { weightBits: 3 }],
  ['distilbert', { method: 'zero-point', weightBits: 3 }],
  ['gpt2', { method: 'smoothquant', weightBits: 3 }],
  ['llama3', { weightBits: 3, wideEnds: false }],
  ['t5', { method: 'fullyqt', weightBits: 3 }],
  ['llama', { method: 'lsq', weightBits: 2, wideEnds: false, steps: 20, learningRate: 0.01 }],
  ['gated t5', { method: 'zeroquant', weightBits: 3 }],
];

testNeeding(
  test,
  PYTHON,
  'ONNX Runtime gives from the QDQ file what the integers give',
  async () => {
    const [folder, runs] = [newFolder(), []];
    for (const [family, options] of CASES) {
      const { float, model } = await quantizeFamily(family, options);
      const [path, example] = [join(folder, `${family}.onnx`), freshExamples(float)[0]];
      await saveModel(model, path);
      const [integers, exact] = [
        await scoresOn(model, [example], { target: 'reference' }),
        await scoresOn(float, [example]),
      ];
      runs.push({ family, args: [path, JSON.stringify(example)], integers, exact });
    }
    const results = JSON.parse(
      runPython(
        'run_qdq.py',
        runs.flatMap(({ args }) => args),
      ),
    );
    runs.forEach(({ family, integers, exact }, at) => {
      const [apart, offFloat] = [
        errorBetween(results[at], integers),
        errorBetween(exact, integers),
      ];
      assert.ok(
        apart < offFloat / 2,
        `${family} is ${apart} off the integers, and float is ${offFloat}`,
      );
    });
  },
);

test.run();
