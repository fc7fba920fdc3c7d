import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel, modelOf } from '../../sdk/model.js';
import { evaluate } from '../../sdk/reference/executor.js';
import { saveModel } from '../../sdk/save-model.js';
import { drawSamples } from '../support/samples.js';
import { DIGITS, newFolder, refusal } from './fixtures.js';
import { ABOUT } from './formats/eq/samples.js';

const { graph } = await loadModel(DIGITS);

async function saved(name: string, about = {}) {
  const path = join(newFolder(), name);
  await saveModel(modelOf(graph, 'digits', about), path);
  return path;
}

test('a saved model opens with its ports and metadata, under the name of its file', async () => {
  const { graph: _, ...opened } = await loadModel(await saved('small.eq', ABOUT));
  const { graph: __, ...expected } = modelOf(graph, 'small', ABOUT);
  assert.equal(opened, expected);
});

test('an .eq model is cut at a tensor, by name or number, and then has no classes', async () => {
  const path = await saved('small.eq', ABOUT);
  const { id, name } = graph.nodes[0].output;
  const [sample] = drawSamples(graph, 1);
  for (const output of [name, id]) {
    const cut = await loadModel(path, { outputs: [output] });
    assert.equal(evaluate(cut.graph, sample).outputs, [evaluate(graph, sample).tensors.get(id)]);
    assert.equal(
      [cut.graph.nodes.length, cut.classNames, cut.preprocessing],
      [1, undefined, ABOUT.preprocessing],
    );
  }
  await refusal(() => loadModel(path, { outputs: ['nowhere'] }), /no layer computes .*"nowhere"/);
});

test('a model that was quantized for TFLite is saved as those bytes', async () => {
  const tflite = readFileSync(DIGITS);
  assert.ok(tflite.equals(readFileSync(await saved('small.tflite', { tflite }))));
});

test('other paths are refused, and nothing is written', async () => {
  const folder = newFolder();
  const save = (name: string) => () => saveModel(modelOf(graph, 'digits'), join(folder, name));
  await refusal(save('small.bin'), /must end in .eq or .tflite/);
  const error = await refusal(save('small.tflite'), /not quantized with TFLite's/);
  assert.match(error.hint, '-o x.tflite');
  assert.equal(readdirSync(folder), []);
});

test.run();
