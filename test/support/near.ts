import * as assert from 'uvu/assert';

/** Numbers, or lists of them, that differ by at most `tolerance`. */
export function assertNear(actual, expected, tolerance = 1e-6) {
  const [left, right] = [actual, expected].map((it) => (typeof it === 'number' ? [it] : [...it]));
  const isNear = left.every((value, index) => Math.abs(value - right[index]) <= tolerance);
  assert.ok(
    left.length === right.length && isNear,
    `${left} is not within ${tolerance} of ${right}`,
  );
}
