import { zipSync } from 'fflate';
import { ByteBuffer } from 'flatbuffers';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../codegen/numbers.js';
import { TABLES } from '../../../sdk/formats/tflite/schema.js';
import { compile, loadModel } from '../../../sdk/index.js';
import { lstm, wide } from '../../bench/scaling-models.js';
import { add, assertVerifies, loop, textOf } from '../../complaints/models.js';
import { ModelBuilder } from '../../support/model-builder.js';
import { writeTflite } from '../../support/tflite-writer.js';
import { newFile, refusal } from '../fixtures.js';

const text = (contents: string) => Buffer.from(contents, 'latin1');
const zip = (name: string) => zipSync({ [name]: text('{}') });

const MISTAKES = {
  empty: text(''),
  'truncated: it has only 3': text('\x1c\0\0'),
  'truncated or damaged': wide(2).subarray(0, 200),
  'Git LFS': text('version https://git-lfs.github.com/spec/v1\noid sha256:00\n'),
  'web page': text('\n\n<!DOCTYPE html><html>'),
  'Keras \\(HDF5\\)': text('\x89HDF\r\n\x1a\n\0\0'),
  'Keras checkpoint': zip('metadata.json'),
  'a PyTorch checkpoint, not': zip('archive/data.pkl'),
  pickle: text('\x80\x02\x8a\x0al\xfc\x9cF\xf9'),
  safetensors: text('\x40\0\0\0\0\0\0\0{"weight":'),
  'C source': text('const unsigned char model[] = {0x1c,'),
};

for (const [name, bytes] of Object.entries(MISTAKES)) {
  test(`names the mistake: ${name}`, () => refusal(() => loadModel(bytes), new RegExp(name)));
}

test('one record that is listed many times is refused for its total', async () => {
  const model = new ModelBuilder();
  const input = model.input([1, 4], { name: 'x'.repeat(100_000) });
  for (const _ of indices(2000)) model.tensor({ type: 'int8', shape: [] });
  const file = new ByteBuffer(model.bytes(input));
  const fieldOf = (table, name, field) =>
    table + file.__offset(table, 4 + 2 * TABLES[name].indexOf(field));
  const graph = file.__indirect(file.__vector(fieldOf(file.__indirect(0), 'Model', 'subgraphs')));
  const list = file.__vector(fieldOf(graph, 'SubGraph', 'tensors'));
  for (const index of indices(2000)) {
    file.writeInt32(list + 4 * index, file.__indirect(list) - (list + 4 * index));
  }
  await refusal(() => loadModel(file.bytes()), /names, shapes and scales .* past edgeq's limit/);
});

test('a loop of a billion turns is refused', () =>
  refusal(() => loadModel(loop(1e9, (_, state) => state)), /operators in a model is past/));

test('a small file that asks for absurd work or memory is refused', async () => {
  const refuses = (limit: RegExp, shape: number[], build) => {
    const tensor = { name: '', type: 'int8', shape, scales: [1], zeroPoints: [0] };
    const tensors = [tensor];
    const operators = build(0, () => tensors.push(tensor) - 1);
    const { outputs } = operators.at(-1);
    return refusal(
      () => loadModel(writeTflite({ tensors, operators, inputs: [0], outputs })),
      limit,
    );
  };
  const pool = (size: number) => (input, next) => [
    {
      name: 'MAX_POOL_2D',
      inputs: [input],
      outputs: [next()],
      options: {
        table: 'Pool2DOptions',
        fields: { stride_h: 1, stride_w: 1, filter_height: size, filter_width: size },
      },
    },
  ];
  await refuses(/kernel calls in one run/, [2 ** 24, 1, 1, 1], pool(1));
  await refuses(/pixels of windowed/, [1, 2 ** 26, 1, 1], pool(1));
  await refusal(() => loadModel(lstm(2 ** 27, 1)), /operators in a model/);
  await refuses(/operations in one run/, [1, 4096, 4096, 1], pool(4096));
  await refuses(/bytes in all computed tensors/, [1, 2 ** 27], (input, next) =>
    indices(40).map(() => ({ name: 'RELU', inputs: [input], outputs: [next()] })),
  );
});

test('hundreds of tensors that are live at once get places apart', async () => {
  const model = await loadModel(wide(800));
  assert.ok((await compile(model)).ramBytes <= 802 * 128);
  await assertVerifies(model, { samples: 2 });
});

test('a chain of 20,000 reshapes does not overflow the stack', async () => {
  const model = new ModelBuilder();
  const last = indices(20_000).reduce((it) => model.operator('RESHAPE', it), model.input([1, 4]));
  const { ramBytes } = await compile(
    await loadModel(model.bytes(model.dense(last, { channels: 4 }))),
  );
  assert.is(ramBytes, 8);
});

test('names from a file stay inert in comments, symbols and file names', async () => {
  const builder = new ModelBuilder();
  const input = builder.input([1, 4], { name: '*/ #error x ??/\n\\\n/* \x1b[2J' });
  const model = await loadModel(
    newFile('9 $x; .tflite', builder.bytes(add(builder, input, input))),
  );
  assert.is(model.name, 'model_9_x');
  assert.not.match(await textOf(model, 'model_9_x.h'), /#error|\?\?|\\|[^ -~\n]/);
});

test.run();
