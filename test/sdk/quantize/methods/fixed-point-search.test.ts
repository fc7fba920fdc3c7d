// The numbers are the paper's, or follow from its equations.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fixedGrid } from '../../../../sdk/quantize/fixed-point.js';
import { codeOf, realOf, realRangeOf } from '../../../../sdk/quantize/formats.js';
import { FIXED_POINT_SEARCH } from '../../../../sdk/quantize/methods/fixed-point-search/index.js';
import { expectedAccuracy } from '../../../../sdk/quantize/methods/fixed-point-search/panel.js';
import {
  budgetShare,
  formatFor,
  narrowestFormat,
} from '../../../../sdk/quantize/methods/fixed-point-search/rules.js';
import { assertNear } from '../../../support/near.js';
import { jobFor, smallResNet } from '../networks.js';

function rounded(x, bits, fraction) {
  const grid = fixedGrid({ bits, fraction });
  return realOf(codeOf(x, grid), grid);
}

test('rounding to a format', () => {
  const formats = [
    [6, 2],
    [6, -2],
    [4, -4],
    [12, 4],
    [1, 3],
  ];
  assertNear(
    formats.map((format) => rounded(-83.5625, ...format)),
    [-7.75, -84, -80, -83.5625, 0],
    0,
  );
  assert.is(realRangeOf(fixedGrid({ bits: 5, fraction: 7 })).highest, 0.1171875);
  assert.is(realRangeOf(fixedGrid({ bits: 4, fraction: 7 })).highest, 0.0546875);
});

test('the first format covers the peak', () => {
  assert.equal(
    [83.5625, 0.3, 1, 0].map((peak) => formatFor(peak, 8).fraction),
    [0, 8, 7, 7],
  );
  assert.is(rounded(1, 8, 7), 0.9921875);
});

/** Losses in thousandths, a row for each width from `firstBits`. Beyond the figure, all is lost. */
function searchTable(table, firstBits, firstFraction, start) {
  const lossOf = async ({ bits, fraction }) =>
    table[bits - firstBits]?.[fraction - firstFraction] ?? 1000;
  return narrowestFormat(start, { lossOf, budget: 3, spent: 0, worthABit: 1, leastBits: 1 });
}

test("the search finds both optima of the paper's figure 4", async () => {
  const weights = [
    [34, 10, 791, 885],
    [34, 1, 1, 142],
    [34, 1, 0, 1],
    [34, 1, 0, 1],
  ];
  assert.equal(await searchTable(weights, 2, 3, { bits: 5, fraction: 6 }), {
    bits: 3,
    fraction: 4,
  });
  const activations = [
    [28, 161, 877],
    [9, 2, 73],
    [8, 0, 2],
    [8, 0, 0],
  ];
  assert.equal(await searchTable(activations, 3, 1, { bits: 6, fraction: 2 }), {
    bits: 5,
    fraction: 2,
  });
});

test('the budgets add up layer by layer', () => {
  const shares = (phase, schedule) =>
    [1, 2, 3, 4, 5].map((layer) => budgetShare(phase, schedule, layer, 5));
  assertNear(shares('weights', 'linear'), [0.1, 0.2, 0.3, 0.4, 0.5]);
  assertNear(shares('biases', 'linear'), [0.5, 0.5, 0.5, 0.5, 0.5]);
  assertNear(shares('activations', 'linear'), [0.6, 0.7, 0.8, 0.9, 1]);
  const firsts = ['constant', 'log', 'quadratic', 'exponential'].map(
    (it) => shares('weights', it)[0],
  );
  assertNear(firsts, [0.5, 0, 0.02, 1 / 32]);
});

test('the estimate of accuracy sees noise and erasure, and not a change of scale', () => {
  const [pool, before] = [
    [-1, 1, 3, 9],
    [1, 1, 5, 5],
  ];
  assert.is(expectedAccuracy(pool, before, before), 0.75);
  assert.is(expectedAccuracy(pool, before, [0.25, 0.25, 1.25, 1.25]), 0.75);
  assert.is(expectedAccuracy(pool, before, [5, -3, 9, 1]), (0.5 + 0.5 + 0.5 + 1) / 4);
  assert.is(expectedAccuracy(pool, before, [0, 0, 0, 0]), 0);
});

async function searchWith(maxDrop, drops) {
  const measureDrop = async () => drops.shift();
  return FIXED_POINT_SEARCH.run(await jobFor(smallResNet(), {}, { maxDrop, measureDrop }));
}

test('a larger budget gives fewer bits, and a failed confirmation gives some back', async () => {
  const [tight, loose] = [await searchWith(0.2, [0]), await searchWith(5, [0])];
  const widened = await searchWith(5, [9, 6, 4]);
  assert.ok(loose.findings.memoryShare < tight.findings.memoryShare);
  assert.ok(widened.findings.memoryShare > loose.findings.memoryShare);
  assert.equal([widened.findings.widenings, widened.findings.firstDrop], [2, 9]);
  assert.is(loose.samplesUsed, 120);
});

test.run();
