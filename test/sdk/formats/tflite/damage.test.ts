import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EdgeqError } from '../../../../codegen/errors.js';
import type { Graph } from '../../../../codegen/ir/graph.js';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { evaluate } from '../../../../sdk/reference/executor.js';
import { Dice } from '../../../support/dice.js';
import { ModelBuilder } from '../../../support/model-builder.js';
import { drawSamples } from '../../../support/samples.js';

const CORRUPTIONS = 4000;
const TELLING_WORDS = [0, 1, 2, -1, 255, 2 ** 15, 2 ** 16, 2 ** 31 - 1, -(2 ** 31)];

function modelWithEveryOperator(): Uint8Array {
  const model = new ModelBuilder();
  const padded = model.pad(model.floatInput([1, 3, 3, 2]), [
    [0, 0],
    [1, 0],
    [0, 1],
    [0, 0],
  ]);
  const features = model.conv(padded, { channels: 2, activation: 'RELU6' });
  const pooled = model.averagePool(model.maxPool(model.add(features, model.depthwise(features))));
  const flat = model.reshape(model.mean(pooled, [1]), [1, 8]);
  const scores = model.softmax(model.dense(model.quantize(flat), { channels: 3 }));
  return model.bytes(model.dequantize(scores));
}

const INTACT = modelWithEveryOperator();

/** The graph, or nothing for a clean refusal. Any other error escapes. */
function tryImport(bytes: Uint8Array): Graph | undefined {
  try {
    return importTflite(bytes);
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    assert.match(error.message, /^[ -~\n]{10,600}$/);
    return undefined;
  }
}

test('a file cut at any byte is refused, unless only padding is lost', () => {
  const intact = importTflite(INTACT);
  let accepted = 0;
  for (let length = 0; length < INTACT.length; length++) {
    const graph = tryImport(INTACT.subarray(0, length));
    if (!graph) continue;
    assert.equal(graph, intact, `cut to ${length} bytes`);
    accepted++;
  }
  assert.ok(accepted < 16);
});

function corrupt(dice: Dice): Uint8Array {
  const bytes = INTACT.slice();
  const words = new Int32Array(bytes.buffer);
  for (let count = dice.integer(1, 3); count > 0; count--) {
    const at = dice.integer(0, bytes.length - 1);
    const kind = dice.pick(['bit', 'byte', 'word']);
    if (kind === 'bit') bytes[at] ^= 1 << dice.integer(0, 7);
    else if (kind === 'byte') bytes[at] = dice.integer(0, 255);
    else words[at >> 2] = dice.pick(TELLING_WORDS);
  }
  return bytes;
}

test('a corrupted file is refused, or gives a graph that runs', () => {
  let accepted = 0;
  for (let seed = 0; seed < CORRUPTIONS; seed++) {
    try {
      const graph = tryImport(corrupt(new Dice(seed)));
      if (!graph) continue;
      evaluate(graph, drawSamples(graph, seed)[0]);
      accepted++;
    } catch (error) {
      throw new Error(`seed ${seed}: ${error instanceof Error ? error.stack : error}`);
    }
  }
  // A changed weight or name cannot be noticed, so both outcomes are common.
  assert.ok(accepted > CORRUPTIONS / 20 && accepted < CORRUPTIONS * 0.8, `${accepted} accepted`);
});

test('random bytes are refused', () => {
  const dice = new Dice(1);
  for (let length = 0; length < 500; length++) {
    assert.not(tryImport(Uint8Array.from(dice.codes('uint8', length))));
  }
});

test.run();
