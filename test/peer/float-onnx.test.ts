import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { messageOf } from '../../codegen/errors.js';
import { largest } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { importFloatOnnx } from '../../sdk/formats/onnx/float/import.js';
import { openFloatEngine } from '../../sdk/native/float-engine.js';
import { testNeeding } from '../support/needs.js';
import { filesIn, recordingsOf } from './onnx-runtime.js';
import { PYTHON, runPython } from './python.js';

const FIRST_SEED = process.env.SWEEP_SEED || '1';
const ROUNDS = process.env.SWEEP_ROUNDS || '2';
const MODELS = packageFile('..', 'shared', 'models');

const folder = mkdtempSync(join(tmpdir(), 'edgeq-float-onnx-'));
test.after(() => rmSync(folder, { recursive: true }));

function toleranceFor(path: string): number {
  // ONNX Runtime rounds to float16 between layers, and edgeq does not.
  if (path.includes('float16')) return 1e-2;
  // A linear resize has its positions in steps of 1/1024.
  return basename(path).startsWith('resizes') ? 2e-3 : 2e-5;
}

/** Gives the largest difference, as a share of the largest value of its output. */
async function compare(path: string): Promise<number> {
  const graph = await importFloatOnnx(readFileSync(path));
  assert.ok(graph, 'it is a float model');
  const engine = await openFloatEngine();
  const errors = recordingsOf(folder, path).flatMap((recording) => {
    const inputs = graph.inputs.map(({ name }) => Float32Array.from(recording[name].values));
    const results = engine.run(graph, inputs);
    return graph.outputs.map(({ name, tensor }, position) => {
      const { shape, values } = recording[name];
      assert.equal(tensor.shape, shape, `the shape of ${name}`);
      const distances = values.map((value, index) => Math.abs(value - results[position][index]));
      assert.not(distances.some(Number.isNaN), `${name} is a number`);
      const error = largest(distances) / Math.max(largest(values.map(Math.abs)), 0.1);
      assert.ok(error <= toleranceFor(path), `${name} is ${error} away`);
      return error;
    });
  });
  assert.ok(errors.length > 0);
  return largest(errors);
}

testNeeding(test, PYTHON, 'the shared float models agree with ONNX Runtime', async () => {
  const paths = [
    ...filesIn(join(MODELS, 'onnx'), '.onnx').filter((path) => basename(path).includes('_float')),
    ...filesIn(join(MODELS, 'resnet20'), '.onnx'),
  ];
  assert.ok(paths.length >= 9);
  runPython('run_onnx.py', [folder, '2', ...paths]);
  for (const path of paths) {
    console.log(`${basename(path)}: up to ${(await compare(path)).toExponential(1)} away`);
  }
});

testNeeding(test, PYTHON, 'the seeded float models agree with ONNX Runtime', async () => {
  runPython('make_float_onnx.py', [folder, FIRST_SEED, ROUNDS]);
  const paths = filesIn(folder, '.onnx');
  assert.ok(paths.length > 0);
  runPython('run_onnx.py', [folder, '2', ...paths]);
  const failures: string[] = [];
  for (const path of paths) {
    await compare(path).catch((error) => failures.push(`${basename(path)}: ${messageOf(error)}`));
  }
  assert.is(failures.length, 0, failures.join('\n'));
});

test.run();
