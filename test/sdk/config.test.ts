import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readConfig } from '../../sdk/index.js';
import { newFile, refusal } from './fixtures.js';

const CONFIG = {
  method: 'mse',
  mean: [1, 2],
  classNames: ['é{'],
  layers: { 3: { weightBits: 16 } },
};
const read = (contents) => readConfig(newFile('config.json', contents));

test('a config reads the same however it was saved', async () => {
  const text = JSON.stringify(CONFIG, null, 2).replaceAll('\n', '\r\n');
  const utf16 = () => Buffer.from(`\ufeff${text}`, 'utf16le');
  for (const contents of [
    text,
    `\ufeff${text}`,
    utf16(),
    utf16().swap16(),
    Buffer.from(text, 'latin1'),
  ])
    assert.equal(await read(contents), CONFIG);
});

test('a slip in a config is named', async () => {
  for (const [text, message] of [
    ['', /config.json: it is not JSON/],
    ['{"weightBits": 4,}', /not JSON/],
    ['{"queue": redis://:secret@here}', /not JSON: Unexpected token 'r'$/],
    ['[]', /the config cannot be \[\]/],
    ['{"weight_bits": 4}', /"weight_bits" is not an option/],
    ['{"__proto__": {}}', /is not an option/],
    ['{"weightBits": "4"}', /weightBits cannot be 4/],
    ['{"seed": null}', /seed must be a number/],
    ['{"layers": {"a": {}, "b": {"weightBits": 2}, "a": {}}}', /"a" is there twice/],
    ['{"layers": {"a": 16}}', /layer "a": its entry cannot be 16/],
  ]) {
    await refusal(() => read(text), message);
  }
});

test.run();
