import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { generate } from '../../codegen/generate.js';
import { ModelBuilder } from '../support/model-builder.js';

const OPTIONS = {
  name: 'net',
  instructionSet: 'portable',
  goal: 'speed',
  keepInputs: false,
} as const;

function chain(length) {
  const model = new ModelBuilder();
  let value = model.input([1, 16, 16, 8]);
  for (let layer = 0; layer < length; layer++) value = model.conv(value, { channels: 8 });
  return model.graph(value);
}

test('the same graph gives the same text', () => {
  assert.is(generate(chain(4), OPTIONS).source, generate(chain(4), OPTIONS).source);
});

test('only the kernels in use are emitted, and each once', () => {
  const { source } = generate(chain(3), OPTIONS);
  assert.is(source.match(/KERNEL void /g).length, 1);
  assert.not.match(source, 'softmax');
});

test('a reshape makes no call and takes no memory', () => {
  const model = new ModelBuilder();
  const generated = generate(model.graph(model.reshape(model.input([1, 4, 6]), [24])), OPTIONS);
  assert.equal(generated.calls, []);
  assert.is(generated.arenaBytes, 24);
});

test('a chain needs less than two of its tensors, unless it must keep the input', () => {
  const tensorBytes = 16 * 16 * 8;
  assert.ok(generate(chain(4), OPTIONS).arenaBytes < 2 * tensorBytes);
  assert.ok(generate(chain(4), { ...OPTIONS, keepInputs: true }).arenaBytes >= 2 * tensorBytes);
});

test.run();
