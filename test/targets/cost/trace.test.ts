import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { traceByLog, traceByPlugin } from '../../../targets/cost/trace.js';

function recorder() {
  const visits = [];
  return { visits, visit: (address, instructions) => visits.push([address, instructions]) };
}

function feedInPieces(consume, data) {
  for (let at = 0; at < data.length; at += 5) consume(data.subarray(at, at + 5));
}

test("the plugin's records may be cut anywhere", () => {
  const visitor = recorder();
  const records = Buffer.from(Uint32Array.of(0x80000000, 3, 0x400, 17).buffer);
  feedInPieces(traceByPlugin('plugin.so', visitor).onExtraStream, records);
  assert.equal(visitor.visits, [
    [0x80000000, 3],
    [0x400, 17],
  ]);
});

test('a block that QEMU logs but does not run is not counted', () => {
  const entry = 'Trace 0: 0x7f0000000100 [00800400/00000400/00000110/ff000200] f\n';
  const listing = 'IN: f\n0x00000400:  3801  subs r0, #1\n0x00000402:  d1fd  bne #0x400\n\n';
  const stop = 'Stopped execution of TB chain before 0x7f0000000100 [00000400] f\n';
  const visitor = recorder();
  const { onErrorStream } = traceByLog((addresses) => addresses.length, visitor);
  // The last entry stands for the program's exit, and is never delivered.
  feedInPieces(onErrorStream, Buffer.from(listing + entry + entry + stop + entry + entry));
  assert.equal(visitor.visits, [
    [0x400, 2],
    [0x400, 2],
  ]);
});

test.run();
