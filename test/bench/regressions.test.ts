import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findRegressions } from './regressions.js';

test('growth past 2% is a regression, and so is a build that comes or goes', () => {
  const baseline = { same: 1000, faster: 1000, edge: 1000, slower: 1000, gone: 1000 };
  const measured = { same: 1000, faster: 500, edge: 1020, slower: 1021, added: 7 };
  assert.equal(findRegressions(baseline, measured), [
    'slower: 1021 cycles, from 1000',
    'gone: no cycles, from 1000',
    'added: 7 cycles, from none',
  ]);
});

test.run();
