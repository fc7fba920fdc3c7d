import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel, run } from '../../sdk/index.js';
import { ModelBuilder } from '../support/model-builder.js';
import { UNIT } from './models.js';

const SUMS = [1, 2, 5, 6, 9, 10, -2, -3, -6, -7, -10, -11];
const FACTORS = [1, 2, 1, 3, -2, 3, 2, -1, 1, 3, 2, -3];

/** A quarter of each sum, and then a quarter of its product with a factor. */
function denseThenMultiply() {
  const model = new ModelBuilder();
  const format = { ...UNIT, shape: [SUMS.length, 1] };
  const weights = model.tensor({
    type: 'int8',
    shape: [1, 1],
    data: Int8Array.of(1),
    scales: [0.25],
    zeroPoints: [0],
  });
  const options = { table: 'FullyConnectedOptions', fields: {} } as const;
  const quarters = model.layer(
    'FULLY_CONNECTED',
    [model.input(format.shape, UNIT), weights, undefined],
    format,
    options,
  );
  const factors = model.input(format.shape, { ...UNIT, scale: 0.25 });
  return model.bytes(
    quarters,
    model.layer('MUL', [quarters, factors], format, { table: 'MulOptions', fields: {} }),
  );
}

test('a dense layer and a product both round near ties as TFLite Micro does', async () => {
  const model = await loadModel(denseThenMultiply());
  for (const target of ['reference', 'host']) {
    const outputs = await run(model, [Int8Array.from(SUMS), Int8Array.from(FACTORS)], { target });
    // These are the codes that tflite-micro gives for this model.
    assert.equal(
      outputs.map((codes) => [...codes]),
      [
        [1, 1, 2, 2, 3, 3, -1, -1, -2, -2, -3, -3],
        [1, 1, 1, 2, -2, 3, -1, 1, -1, -2, -2, 3],
      ],
    );
  }
});

test.run();
