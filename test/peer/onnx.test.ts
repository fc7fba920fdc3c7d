import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { messageOf } from '../../codegen/errors.js';
import { largest } from '../../codegen/numbers.js';
import { packageFile } from '../../codegen/package-files.js';
import { lowerQuantized } from '../../sdk/formats/onnx/quantized/lower.js';
import { readOnnx } from '../../sdk/formats/onnx/read.js';
import { loadModel, verify } from '../../sdk/index.js';
import { testNeeding } from '../support/needs.js';
import { filesIn, recordingsOf, stepsByLayer, stepsEndToEnd } from './onnx-runtime.js';
import { PYTHON, runPython } from './python.js';

const FIRST_SEED = process.env.SWEEP_SEED || '1';
const ROUNDS = process.env.SWEEP_ROUNDS || '1';
const SAMPLES = process.env.ONNX_SAMPLES || '1';
/** Also runs each seeded model's C on this target. */
const TARGET = process.env.ONNX_TARGET;
const SHARED = packageFile('..', 'shared', 'models', 'onnx');

const folder = mkdtempSync(join(tmpdir(), 'edgeq-onnx-'));
test.after(() => rmSync(folder, { recursive: true }));

/** Fails where a layer is more than a step away. */
async function compare(path: string) {
  const lowered = lowerQuantized(await readOnnx(readFileSync(path)));
  const recordings = recordingsOf(folder, path);
  const steps = recordings.flatMap((recording) => stepsByLayer(lowered, recording));
  assert.ok(steps.length > recordings.length * lowered.graph.outputs.length, 'layers are compared');
  const far = steps.filter(([, count]) => !(count <= 1));
  assert.is(far.length, 0, `steps away: ${far.join('; ')}`);
  return { graph: lowered.graph, recordings };
}

testNeeding(test, PYTHON, 'each layer of the shared models is within a step', async () => {
  const paths = filesIn(SHARED, '_int8.onnx');
  assert.ok(paths.length >= 4);
  runPython('run_onnx.py', [folder, SAMPLES, ...paths]);
  for (const path of paths) {
    const { graph, recordings } = await compare(path);
    const steps = largest(recordings.map((recording) => stepsEndToEnd(graph, recording)));
    console.log(`${basename(path)}: up to ${steps} steps from end to end`);
  }
});

testNeeding(test, PYTHON, 'each layer of the seeded models is within a step', async () => {
  runPython('make_onnx.py', [folder, FIRST_SEED, ROUNDS]);
  const paths = filesIn(folder, '.onnx');
  assert.ok(paths.length > 0);
  runPython('run_onnx.py', [folder, '3', ...paths]);
  const failures: string[] = [];
  for (const path of paths) {
    try {
      await compare(path);
      if (TARGET) assert.ok((await verify(await loadModel(path), { target: TARGET })).passed);
    } catch (error) {
      failures.push(`${basename(path)}: ${messageOf(error)}`);
    }
  }
  assert.is(failures.length, 0, failures.join('\n'));
});

test.run();
