import { EdgeqError } from '../../../../codegen/errors.js';
import { describeShape } from '../../../../codegen/ir/print.js';
import { product } from '../../../../codegen/numbers.js';
import { decodeNumbers, decodeText, holdsText } from '../../samples/npy-elements.js';
import { LabelList } from '../labels.js';
import type { Labels, PartContext } from '../part.js';
import { blocksOfRows, rowsOf, type StoredArray } from './stored-array.js';

function readNames({ header, elements }: StoredArray, count: number): Labels {
  const labels = new LabelList();
  for (const block of blocksOfRows(elements, count)) {
    for (let offset = 0; offset < block.length; offset += header.elementBytes) {
      labels.add(decodeText(block.subarray(offset, offset + header.elementBytes), header));
    }
  }
  return labels;
}

/** The place of the only 1 among zeros. */
function hotIndex(values: ArrayLike<number>, start: number, width: number): number | undefined {
  let hot: number | undefined;
  for (let index = 0; index < width; index++) {
    if (values[start + index] === 0) continue;
    if (values[start + index] !== 1 || hot !== undefined) return undefined;
    hot = index;
  }
  return hot;
}

function readNumbers(
  array: StoredArray,
  count: number,
  { files }: PartContext,
): Labels | undefined {
  const width = product(array.header.shape) / count;
  const labels = new Float64Array(count);
  let sample = 0;
  for (const block of blocksOfRows(rowsOf(array, count, files), count)) {
    const values = decodeNumbers(block, array.header);
    for (let start = 0; start < values.length; start += width) {
      const label = width === 1 ? values[start] : hotIndex(values, start, width);
      if (label === undefined) return undefined;
      labels[sample++] = label;
    }
  }
  return { values: labels };
}

/** Undefined if the array holds something other than a class for each sample. */
export function readLabelArray(
  array: StoredArray,
  count: number,
  context: PartContext,
): Labels | undefined {
  const { shape } = array.header;
  const longAxes = shape.filter((size) => size !== 1);
  const isList = longAxes.length <= 1 && product(shape) === count;
  if (!isList && shape[0] !== count) {
    throw new EdgeqError(
      `the labels are ${describeShape(shape)}, but there are ${count} samples`,
      'Save one label for each sample.',
    );
  }
  if (holdsText(array.header)) return isList ? readNames(array, count) : undefined;
  const isTable = product(shape) > 0 && shape.slice(1).filter((size) => size > 1).length === 1;
  return isList || isTable ? readNumbers(array, count, context) : undefined;
}
