import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { EdgeqError } from '../../../../codegen/errors.js';
import { loadModel } from '../../../../sdk/index.js';
import { OnnxWriter, stored, Type } from './writer.js';

async function refusal(source: string | Uint8Array): Promise<EdgeqError> {
  const error = await loadModel(source).then(
    () => 'it was accepted',
    (thrown) => thrown,
  );
  if (error instanceof EdgeqError) return error;
  throw error;
}

/** A model whose quantized 1x2x4x4 input goes through `body`. */
function around(body: (writer: OnnxWriter, image: string) => string): Uint8Array {
  const writer = new OnnxWriter();
  return writer.bytes(
    writer.rounded(body(writer, writer.rounded(writer.input([1, 2, 4, 4]), 1)), 1),
  );
}

function convolving(attributes: Parameters<OnnxWriter['op']>[2], weights = [1, 2]): Uint8Array {
  return around((it, image) =>
    it.op('Conv', [image, it.weights([1, 2, 1, 1], weights, 1)], attributes),
  );
}

const BAD_MODELS: [Uint8Array, string][] = [
  [convolving({}, [1]), 'does not fit its shape'],
  [convolving({ group: 2 }), 'do not fit its input'],
  [convolving({ strides: [0, 1] }), 'strides must be 2 numbers of at least 1'],
  [convolving({ strides: 2 }), 'not of type ints'],
  [convolving({ pads: [0, 0, 2 ** 40, 0] }), "past edgeq's limit"],
  [around((it, image) => it.rounded(image, 0)), 'its scale is 0'],
  [around((it, image) => it.rounded(image, Number.NaN)), 'its scale is NaN'],
  [around((it) => it.op('Relu', ['nowhere'])), 'nothing computes'],
  [around((it, image) => it.op('Reshape', [image, it.integers(5, -1)])), 'cannot reshape'],
  [around((it, image) => it.op('Transpose', [image], { perm: [0, 1, 1, 2] })), 'not an order'],
  [around((it, image) => it.op('Gather', [image, it.integers(1)])), 'outside axis 0'],
  [around((it, image) => it.op('Softmax', [image], { axis: 4 })), 'no axis 4'],
  [around((it) => it.op('ConstantOfShape', [it.integers(2 ** 20, 2 ** 20)])), "past edgeq's limit"],
];

for (const [bytes, expected] of BAD_MODELS) {
  test(`refuses with "${expected}"`, async () => {
    assert.match((await refusal(bytes)).message, expected);
  });
}

test('every truncation of a file is refused as one', async () => {
  const bytes = convolving({});
  await loadModel(bytes);
  for (let length = 3; length < bytes.length; length++) {
    assert.match((await refusal(bytes.subarray(0, length))).message, 'truncated');
  }
});

test('float, hybrid and dynamically quantized models are named as such', async () => {
  const bodies: Record<string, (writer: OnnxWriter, input: string) => string> = {
    'a float model': (it, input) => it.op('Relu', [input]),
    'a hybrid model': (it, input) => it.op('MatMul', [input, it.weights([2, 1], [1, 2], 1)]),
    'a dynamically quantized model': (it, input) => it.op('DynamicQuantizeLinear', [input]),
  };
  for (const [kind, body] of Object.entries(bodies)) {
    const writer = new OnnxWriter();
    const { message, hint } = await refusal(writer.bytes(body(writer, writer.input([1, 2]))));
    assert.match(message, kind);
    assert.match(hint, 'edgeq quantize MODEL --data');
  }
});

test('only the batch can be of unknown size', async () => {
  const writer = new OnnxWriter();
  const bytes = writer.bytes(writer.rounded(writer.input(['batch', 'length']), 1));
  assert.match((await refusal(bytes)).message, 'has no fixed shape');
});

test('one message lists every unsupported operator, and the cut that it suggests compiles', async () => {
  const bytes = around((it, image) => {
    const known = it.rounded(it.op('Tanh', [image]), 0.01);
    return it.op('Einsum', [it.op('Hardmax', [it.op('Hardmax', [known])])]);
  });
  const { message, hint } = await refusal(bytes);
  assert.match(message, 'Hardmax (layers 5, 6)\n  Einsum (layer 7)');
  const outputs = hint.match(/--outputs (\S+),/)?.slice(1);
  assert.equal(outputs, ['QuantizeLinear3']);
  for (const cut of [outputs, ['Tanh2']]) {
    assert.is((await loadModel(bytes, { outputs: cut })).outputs[0].scale, Math.fround(0.01));
  }
});

test("external weights are read from the model's folder, and from nowhere else", async () => {
  const root = mkdtempSync(join(tmpdir(), 'edgeq-external-'));
  const folder = join(root, 'model');
  const modelWith = (location: string, offset = '1'): Uint8Array =>
    around((it, image) => {
      const externalData = Object.entries({ location, offset, length: '2' }).map(
        ([key, value]) => ({ key, value }),
      );
      const codes = it.constant({
        ...stored(Type.INT8, [1, 2, 1, 1], []),
        dataLocation: 1,
        externalData,
      });
      return it.op('Conv', [image, it.op('DequantizeLinear', [codes, ...it.format(1)])]);
    });
  const saved = (location: string, offset?: string): string => {
    writeFileSync(join(folder, 'model.onnx'), modelWith(location, offset));
    return join(folder, 'model.onnx');
  };
  try {
    mkdirSync(folder);
    for (const place of [root, folder]) writeFileSync(join(place, 'data'), Int8Array.of(0, 5, -6));
    const conv = (await loadModel(saved('data'))).graph.nodes.find((node) => node.op === 'conv');
    assert.equal(conv?.weights, [Int8Array.of(5, -6)]);

    const outside = ['../data', join(root, 'data')];
    if (process.platform !== 'win32') {
      symlinkSync(join(root, 'data'), join(folder, 'link'));
      outside.push('link');
    }
    for (const location of outside) {
      assert.match((await refusal(saved(location))).message, "outside the model's folder");
    }
    assert.match((await refusal(saved('absent'))).message, 'which is missing');
    assert.match((await refusal(saved('data', '2'))).message, 'past the end');
    assert.match((await refusal(modelWith('data'))).hint, 'Load the model by its path');
  } finally {
    rmSync(root, { recursive: true });
  }
});

test.run();
