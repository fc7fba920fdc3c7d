// Float .tflite models, imported and simplified, against LiteRT's reference kernels.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { bytesOf, elementCount, fromBytes } from '../../codegen/ir/tensor.js';
import { largest, sum } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { importFloatTflite, isFloatTflite } from '../../sdk/formats/tflite/float/import.js';
import { FLOAT_IMPORTERS } from '../../sdk/formats/tflite/float/operators/index.js';
import { readTflite } from '../../sdk/formats/tflite/read.js';
import { openFloatEngine } from '../../sdk/native/float-engine.js';
import { Dice } from '../support/dice.js';
import {
  FLOAT_CASES,
  type FloatCases,
  HYBRID_CASES,
  writeFloatCase,
} from '../support/float-cases.js';
import { randomFloats } from '../support/float-model.js';
import { testNeeding } from '../support/needs.js';
import { PYTHON, runPython } from './python.js';

/** As a share of the largest value of the output. */
const TOLERANCE = 2e-5;
/** LiteRT rounds the inputs of a hybrid layer to 8 bits. */
const HYBRID_TOLERANCE = 2e-2;

interface Model {
  readonly title: string;
  readonly bytes: Uint8Array;
  readonly tolerance: number;
  /** Inputs are drawn from minus this to this. */
  readonly spread: number;
}

/** One sample, since LiteRT keeps an LSTM's state from one run to the next. */
function writeJob(model: Model, folder: string) {
  const graph = importFloatTflite(model.bytes);
  const dice = new Dice(2);
  const inputs = graph.inputs.map(({ tensor }) =>
    randomFloats(dice, elementCount(tensor), -model.spread, model.spread),
  );
  const counts = { samples: 1, inputs: inputs.length, outputs: graph.outputs.length };
  mkdirSync(folder);
  writeFileSync(join(folder, 'model.tflite'), model.bytes);
  writeFileSync(join(folder, 'inputs.bin'), Buffer.concat(inputs.map(bytesOf)));
  writeFileSync(
    join(folder, 'job.json'),
    JSON.stringify({ ...counts, oracle: 'litert', tensors: [] }),
  );
  return { ...model, folder, graph, inputs };
}

function faultsOf(folder: string, outputs: Float32Array[], tolerance: number): string[] {
  if (existsSync(join(folder, 'error.txt')))
    return [readFileSync(join(folder, 'error.txt'), 'utf8')];
  const all = fromBytes('float32', readFileSync(join(folder, 'tensors.bin')));
  if (all.length !== sum(outputs.map(({ length }) => length))) return ['the sizes differ'];
  let end = 0;
  return outputs.flatMap((ours, index) => {
    const theirs = all.subarray(end, end + ours.length);
    end += ours.length;
    const gap = largest(ours.map((value, at) => Math.abs(value - theirs[at])));
    const peak = largest(theirs.map(Math.abs));
    return gap <= tolerance * peak ? [] : [`output ${index} is off by ${gap} in ${peak}`];
  });
}

async function assertAgreement(models: readonly Model[]): Promise<void> {
  const engine = await openFloatEngine();
  const root = mkdtempSync(join(tmpdir(), 'edgeq-peer-'));
  try {
    const jobs = models.map((model, index) => writeJob(model, join(root, `${index}`)));
    runPython(
      'run_models.py',
      jobs.map(({ folder }) => folder),
    );
    const faults = jobs.flatMap(({ title, folder, graph, inputs, tolerance }) =>
      faultsOf(folder, engine.run(graph, inputs), tolerance).map((fault) => `${title}: ${fault}`),
    );
    assert.is(faults.length, 0, faults.join('\n'));
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

function written(cases: FloatCases, tolerance: number): Model[] {
  return Object.entries(cases).map(([title, build]) => ({
    title,
    bytes: writeFloatCase(build),
    tolerance,
    spread: 4,
  }));
}

testNeeding(test, PYTHON, 'every float operator agrees with LiteRT', async () => {
  const models = [...written(FLOAT_CASES, TOLERANCE), ...written(HYBRID_CASES, HYBRID_TOLERANCE)];
  const used = new Set(
    models.flatMap(({ bytes }) => readTflite(bytes).main.operators.map(({ name }) => name)),
  );
  assert.equal(
    Object.keys(FLOAT_IMPORTERS).filter((name) => !used.has(name)),
    [],
  );
  await assertAgreement(models);
});

testNeeding(test, PYTHON, 'real float and hybrid models agree with LiteRT', async () => {
  const folder = packageFile('..', 'shared', 'models');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.tflite'))
    .sort()
    .map((title) => ({ title, bytes: readFileSync(join(folder, title)) }));
  const floats = files.filter(({ bytes }) => isFloatTflite(bytes));
  const named = files.filter(({ title }) => /float32|hybrid/.test(title));
  assert.ok(floats.length > 0);
  assert.equal(
    floats.map(({ title }) => title),
    named.map(({ title }) => title),
  );
  await assertAgreement(
    floats.map((file) => ({
      ...file,
      tolerance: file.title.includes('hybrid') ? HYBRID_TOLERANCE : TOLERANCE,
      spread: 1,
    })),
  );
});

test.run();
