import { EdgeqError } from '../../codegen/errors.js';
import { MAX_RANK } from '../../codegen/ir/tensor.js';

/** Far above real use. They make a damaged file fail quickly. docs/operators.md lists them. */
const LIMITS = {
  'bytes in a file': 2 ** 30,
  'axes in a tensor': MAX_RANK,
  'elements in a tensor': 2 ** 27,
  'positions along one side of a window': 2 ** 15 - 1,
  'operators in a model': 100_000,
  'tensors in a model': 400_000,
  'subgraphs within each other': 16,
  'bytes of constants worked out from a model': 2 ** 28,
} as const;

export function checkLimit(what: keyof typeof LIMITS, count: number): void {
  if (count <= LIMITS[what]) return;
  throw new EdgeqError(
    `${count} ${what} is past edgeq's limit of ${LIMITS[what]}`,
    'Check that this is the right file and that it is whole, or split it into smaller parts.',
  );
}
