import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../../../codegen/generate.js';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { TARGETS } from '../../../../targets/target.js';
import { ModelBuilder } from '../../../support/model-builder.js';
import { unrolledCell } from '../../../support/operators/recurrent.js';
import { refusalOf } from '../../../support/refusal.js';
import { writeTflite } from '../../../support/tflite-writer.js';

function smallNetwork() {
  const model = new ModelBuilder();
  const features = model.conv(model.input([1, 5, 5, 3]), { channels: 3 });
  return model.spec(model.dense(features, { channels: 5 }));
}

test('buffers after the flatbuffer give the same graph as buffers inside it', () => {
  const spec = smallNetwork();
  const inside = importTflite(writeTflite(spec));
  for (const tensor of spec.tensors) tensor.isAppended = true;
  const bytes = writeTflite(spec);
  assert.equal(importTflite(bytes), inside);
  refusalOf(() => importTflite(bytes.subarray(0, -1)));
});

const UNITS = 96;

for (const instructionSet of new Set(TARGETS.map((target) => target.instructionSet))) {
  test(`an unrolled cell stores its weights once with the ${instructionSet} kernels`, () => {
    const [once, unrolled] = [1, 6].map((steps) => {
      const model = new ModelBuilder();
      const hidden = unrolledCell({ model, dice: model.dice, type: 'int8', turn: 0 }, steps, UNITS);
      const options = { name: 'cell', instructionSet, goal: 'speed', keepInputs: false } as const;
      return generate(model.graph(hidden), options).source.length;
    });
    // A second copy would take two characters or more for each weight.
    assert.ok(unrolled - once < 2 * UNITS ** 2, `the source grew from ${once} to ${unrolled}`);
  });
}

test.run();
