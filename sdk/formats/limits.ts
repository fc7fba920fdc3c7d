import { EdgeqError } from '../../codegen/errors.js';
import { MAX_RANK } from '../../codegen/ir/tensor.js';

/** Far above real use. They make a damaged file fail quickly. docs/limits.md lists them. */
const LIMITS = {
  'bytes in a file': 2 ** 30,
  // An .eq file takes a byte for each.
  'weights in a transformer to quantize': 10 ** 9,
  'bytes in a text': 2 ** 27,
  'pixels in an image': 2 ** 26,
  'axes in a tensor': MAX_RANK,
  'elements in a tensor': 2 ** 27,
  'positions along one side of a window': 2 ** 15 - 1,
  'operators in a model': 100_000,
  'tensors in a model': 400_000,
  'operands in a model': 2 ** 21,
  'bytes of stored constants': 2 ** 28,
  'subgraphs within each other': 16,
  'bytes of constants worked out from a model': 2 ** 28,
  'elements of constants read while folding': 2 ** 28,
  'bytes of names, shapes and scales read from a model': 2 ** 27,
  'values in a header': 2 ** 23,
  'bytes of weights': 2 ** 27,
  'bytes of weights over all their uses': 2 ** 33,
  'numbers in a list of sizes or axes': 2 ** 16,
  'pixels of windowed layers': 2 ** 25,
  'positions along a resampled or dense axis': 2 ** 22,
  'filters and resized lines': 2 ** 20,
  'kernel calls in one run': 2 ** 17,
  'operations in one run': 2 ** 38,
  'bytes in all computed tensors': 2 ** 32,
  'inputs, outputs and states': 2 ** 12,
  'bytes of inputs, outputs and state': 2 ** 29,
  'bytes of arena': 2 ** 30,
} as const;

type Limited = keyof typeof LIMITS;

export function checkLimit(what: Limited, count: number): void {
  if (count <= LIMITS[what]) return;
  throw new EdgeqError(
    `${count} ${what} is past edgeq's limit of ${LIMITS[what]}`,
    'Check that this is the right file and that it is whole, or split it into smaller parts.',
  );
}

/** Running sums, each held to its limit. A small file can name one large thing many times. */
export class Totals {
  private readonly counts = new Map<Limited, number>();

  add(what: Limited, count: number): void {
    const total = (this.counts.get(what) ?? 0) + count;
    this.counts.set(what, total);
    checkLimit(what, total);
  }
}
