import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkName, nameFromFile } from '../../codegen/names.js';

test('any file gives a usable name', () => {
  const expected = {
    'models/KWS-v2 (final).tflite': 'kws_v2_final',
    '2d.tflite': 'model_2d',
    'stdint.tflite': 'model_stdint',
    '模型.tflite': 'model',
  };
  for (const [path, name] of Object.entries(expected)) assert.is(nameFromFile(path), name);
});

test('a name that C or a file system would trip on is refused', () => {
  for (const name of ['', '9lives', '_x', 'a-b', '../up', 'a*/b', 'Math', 'x'.repeat(65)]) {
    assert.throws(() => checkName(name), /cannot name C files/);
  }
});

test.run();
