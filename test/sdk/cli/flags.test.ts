import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseSize } from '../../../sdk/cli/flags.js';

test('k is 1,024 in every spelling', () => {
  for (const text of ['65536', '65536B', '64k', '64K', '64KB', '64kb', '64KiB', '64 kB']) {
    assert.is(parseSize(text), 65536, text);
  }
  assert.is(parseSize('1.5m'), 1536 * 1024);
});

test('what is not plainly a size is refused', () => {
  for (const text of ['', 'k', '0', '-1', '64.000', '64,000', '1e3', '64g', '64kk']) {
    assert.throws(() => parseSize(text), /Give a size/, text);
  }
});

test.run();
