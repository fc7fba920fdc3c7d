import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseMemoryMap } from '../../targets/memory-map.js';

test('reads hexadecimal, decimal and units, in any order', () => {
  assert.equal(
    parseMemoryMap('RAM=0x20000000:0x5000, flash=134217728:512K,constants=0x90000000:8m'),
    {
      flash: { origin: 0x08000000, bytes: 524288 },
      ram: { origin: 0x20000000, bytes: 20480 },
      constants: { origin: 0x90000000, bytes: 8388608 },
    },
  );
});

const REFUSALS = [
  ['', /cannot be read: ""/],
  ['flash=0:1k,ram=0x2000', /cannot be read: "ram=0x2000"/],
  ['flash=0:1k', /lacks ram/],
  ['ram=0:1k', /lacks flash/],
  ['rom=0:1k,ram=4096:1k', /names a region rom/],
  ['flash=0:1k,flash=4096:1k', /gives flash twice/],
  ['flash=0:0,ram=4096:1k', /gives flash no usable size/],
  ['flash=0:8k,ram=4096:1k', /flash and ram overlap/],
  ['flash=4096:1k,ram=0:8k', /ram and flash overlap/],
  ['flash=4:1k,ram=4096:1k', /not a multiple of 128/],
  ['flash=0:1k,ram=0xffffff00:1k', /outside 32-bit addresses/],
];

for (const [text, pattern] of REFUSALS) {
  test(`refuses "${text}"`, () => assert.throws(() => parseMemoryMap(text), pattern));
}

test.run();
