import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { zigCommand } from '../../targets/zig.js';
import { withEnvironment } from './tools.js';

test('the pinned Zig is told where its library and its local cache are', () =>
  withEnvironment({ EDGEQ_ZIG: '' }, () => {
    const { program, env } = zigCommand([], 'scratch');
    assert.match(program, '@zigc');
    assert.ok(existsSync(join(env.ZIG_LIB_DIR, 'std')));
    assert.is(env.ZIG_LOCAL_CACHE_DIR, join('scratch', 'zig-cache'));
  }));

test('EDGEQ_ZIG comes before the pinned Zig, and keeps its own library', () =>
  withEnvironment({ EDGEQ_ZIG: process.execPath }, () => {
    const { program, env } = zigCommand([], 'scratch');
    assert.is(program, process.execPath);
    assert.is(env.ZIG_LIB_DIR, undefined);
  }));

test('the option comes first, and a wrong choice is never passed over', () =>
  withEnvironment({ EDGEQ_ZIG: 'no-such-zig' }, () => {
    assert.is(zigCommand([], 'scratch', process.execPath).program, process.execPath);
    assert.throws(() => zigCommand([], 'scratch'), /EDGEQ_ZIG names "no-such-zig"/);
    assert.throws(() => zigCommand([], 'scratch', 'nor-this'), /--zig names "nor-this"/);
  }));

test.run();
