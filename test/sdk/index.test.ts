import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { packageFile } from '../../codegen/package-files.js';
import { bundleIfStale, emitTypes } from '../../scripts/build.js';
import { DIGITS, newFolder } from './fixtures.js';

test('the bundle exports the public API and nothing more', async () => {
  await bundleIfStale();
  const edgeq = await import(pathToFileURL(packageFile('dist', 'index.js')).href);
  assert.equal(Object.keys(edgeq), [
    'EdgeqError',
    'bench',
    'compile',
    'evaluate',
    'generateText',
    'inspect',
    'listTargets',
    'loadFloatModel',
    'loadModel',
    'loadTransformer',
    'openSession',
    'quantize',
    'readConfig',
    'readSamples',
    'run',
    'saveCompilation',
    'saveModel',
    'serveQueue',
    'verify',
    'writeSamples',
  ]);
  const [scores] = await edgeq.run(await edgeq.loadModel(DIGITS), [new Float32Array(64)]);
  assert.is(scores.length, 10);
});

test("the manual's examples type-check against the declarations, which hide the graph", () => {
  const project = newFolder();
  const installed = join(project, 'node_modules', 'edgeq');
  assert.ok(emitTypes(join(installed, 'dist', 'types')));
  cpSync(packageFile('package.json'), join(installed, 'package.json'));

  const manual = readFileSync(packageFile('docs', 'library.md'), 'utf8');
  const examples = [...manual.matchAll(/```ts\r?\n(.*?)```/gs)].map((match) => match[1]);
  const consumer = join(project, 'consumer.mts');
  writeFileSync(consumer, [...examples, 'model.graph;'].join('\n'));
  const program = ts.createProgram([consumer], {
    strict: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    skipDefaultLibCheck: true,
  });
  const problems = ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  assert.equal(problems, ["Property 'graph' does not exist on type 'Model'."]);
});

test.run();
