import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel, openSession, run } from '../../sdk/index.js';
import { refusal, twoPortModel } from './fixtures.js';

const model = await loadModel(twoPortModel());
const left = Float32Array.of(1, 2, 3, 4, -1, -2, -3, -4);
/** The codes of 10, and then of 20. */
const right = Int8Array.of(21, 21, 21, 21, 41, 41, 41, 41);
const SUMS = [11, 12, 13, 14, 19, 18, 17, 16];

test('takes real values or codes, and gives the declared types unless told otherwise', async () => {
  const [sums, scores] = await run(model, [left, right]);
  assert.equal(sums, Float32Array.from(SUMS));
  assert.instance(scores, Int8Array);
  const [codes] = await run(model, [left, right], { outputValues: 'codes' });
  assert.equal(codes, Int8Array.from(SUMS));
  const [, reals] = await run(model, [left, right], { outputValues: 'real' });
  const { scale, zeroPoint } = model.outputs[1];
  assert.equal(
    reals,
    Float32Array.from(scores, (code) => scale * (code - zeroPoint)),
  );
});

test('a compiled session runs batch after batch, also at once, until it is closed', async () => {
  const expected = await run(model, [left, right]);
  const session = await openSession(model, { target: 'portable' });
  const [both, second, none] = await Promise.all([
    session.run([left, right]),
    session.run([left.subarray(4), right.subarray(4)]),
    session.run([new Int8Array(), new Int8Array()]),
  ]);
  assert.equal(both, expected);
  assert.equal(second, [expected[0].slice(4), expected[1].slice(3)]);
  assert.equal(none, [new Float32Array(), new Int8Array()]);
  session.close();
  await refusal(() => session.run([left, right]), /closed/);
});

test('refuses the wrong number, length or type of arrays', async () => {
  await refusal(() => run(model, [left]), /list of 2/);
  await refusal(() => run(model, [left.subarray(1), right]), /has 7 values/);
  await refusal(() => run(model, [left.subarray(4), right]), /samples: 1, 2/);
  await refusal(() => run(model, [left, new Uint8Array(8)]), /int8 codes, but .* Uint8Array/);
  await refusal(() => run(model, [left, right], { target: 'z80' }), /no target named "z80"/);
});

test.run();
