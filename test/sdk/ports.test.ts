import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { decodeNpy } from '../../sdk/formats/samples/npy.js';
import { decodeNpz } from '../../sdk/formats/samples/npz.js';
import { loadModel, readSamples, run, writeSamples } from '../../sdk/index.js';
import { assertVerifies, textOf } from '../complaints/models.js';
import { ModelBuilder } from '../support/model-builder.js';
import { newFile, newFolder, npyFile, refusal } from './fixtures.js';

/** From two int64 indices: the int16 codes there, which is larger, and whether each is over 0. */
function lookUp() {
  const model = new ModelBuilder();
  const format = { type: 'int16', scale: 0.5 } as const;
  const operands = [
    model.constant([4], format, [-300, 500, 700, -9]),
    model.input([2], { type: 'int64' }),
  ];
  const picked = model.layer('GATHER', operands, { ...format, name: 'picked,1', shape: [2] });
  const position = model.layer('CAST', [operands[1]], { type: 'int32', shape: [2] });
  const larger = model.layer('ARG_MAX', [picked, [0]], { type: 'int64', shape: [] });
  const isLater = model.layer('GREATER', [position, [0]], {
    type: 'bool',
    name: 'later',
    shape: [2],
  });
  return model.bytes(picked, larger, isLater);
}

const model = await loadModel(lookUp());
const INDICES = BigInt64Array.of(0n, 2n);

test('files hold the declared types, and the library and the C the narrow ones', async () => {
  const inputs = await readSamples(newFile('x.bin', new Uint8Array(INDICES.buffer)), model);
  assert.equal(await readSamples(newFile('x.npy', npyFile('<i8', [2], INDICES)), model), inputs);
  const outputs = await run(model, [INDICES]);
  assert.equal(outputs, [Int16Array.of(-300, 700), Int32Array.of(1), Uint8Array.of(0, 1)]);
  assert.equal(await run(model, inputs), outputs);

  const written = async (name: string, options = {}) => {
    const path = join(newFolder(), name);
    await writeSamples(path, model, outputs, options);
    return readFileSync(path);
  };
  assert.is((await written('y.bin')).toString('hex'), 'd4febc0201000000000000000001');
  assert.is((await written('y.bin', { raw: true })).toString('hex'), 'd4febc02010000000001');
  const arrays = [...decodeNpz(await written('y.npz')).values()].map(decodeNpy);
  assert.equal(
    arrays.map(({ type, values }) => `${type} ${Array.from(values)}`),
    ['int16 -300,700', 'int64 1', 'bool 0,1'],
  );
  assert.match(await textOf(model, 'model.h'), /int64 here[\s\S]*bool here/);
  await assertVerifies(model);
});

test('an index is neither wrapped nor rounded', async () => {
  await refusal(() => run(model, [BigInt64Array.of(0n, 2n ** 32n)]), /element 1 .* is 4294967296/);
  await refusal(() => run(model, [Float32Array.of(0.5, 1)]), /is 0.5/);
});

test('outputs are chosen by number, or by names that may hold commas', async () => {
  const names = async (...outputs) =>
    (await loadModel(lookUp(), { outputs })).outputs.map(({ name }) => name);
  assert.equal(await names('later,picked,1'), ['later', 'picked,1']);
  assert.equal(await names(2, '@2', 'later'), ['picked,1', 'picked,1', 'later']);
  await refusal(() => names('pick'), /no layer computes a tensor named "pick"/);
  await refusal(() => names(), /one or more/);
});

test('the cut that a refusal prints loads, even where a name looks like its number', async () => {
  const builder = new ModelBuilder();
  const first = builder.quantize(builder.input([1, 4]), { name: '2' });
  const second = builder.quantize(first, { name: 'wanted' });
  const bytes = builder.bytes(builder.operator('PostProcess', second));
  const { hint } = await refusal(() => loadModel(bytes), /custom operator PostProcess/);
  const cut = await loadModel(bytes, { outputs: [/--outputs (\S+)/.exec(hint)[1]] });
  assert.is(cut.outputs[0].name, 'wanted');
});

test.run();
