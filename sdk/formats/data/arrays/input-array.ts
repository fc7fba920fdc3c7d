import type { Shape } from '../../../../codegen/ir/tensor.js';
import { indices, product } from '../../../../codegen/numbers.js';
import { arrangementOf, fromColumnMajor } from '../../samples/axes.js';
import { decodeNumbers } from '../../samples/npy-elements.js';
import type { Files } from '../files.js';
import { checkFinite } from '../finite.js';
import type { SampleReader } from '../part.js';
import { blocksOfRows, rowsOf, type StoredArray } from './stored-array.js';

export interface InputArray {
  readonly count: number;
  readonly read: SampleReader;
}

function gather(values: ArrayLike<number>, order: Int32Array, target: Float32Array): void {
  for (let index = 0; index < order.length; index++) target[index] = values[order[index]];
}

export function openInputArray(array: StoredArray, portShape: Shape, files: Files): InputArray {
  const { header } = array;
  const arrange = arrangementOf(header.shape, portShape);
  const size = product(portShape);
  const count = product(header.shape) / size;
  const rows = rowsOf(array, count, files);

  if (header.type.startsWith('float')) {
    let first = 0;
    for (const block of blocksOfRows(rows, count)) {
      const values = decodeNumbers(block, header);
      checkFinite(values, size, first);
      first += values.length / size;
    }
  }

  // Rearranging the positions, once, tells where each of a sample's values is stored.
  const positions = indices(size);
  const sampleShape = count === 1 ? header.shape : header.shape.slice(1);
  const rowMajor = header.isColumnMajor ? fromColumnMajor(positions, sampleShape) : positions;
  const order = Int32Array.from(arrange(rowMajor));
  const isInOrder = order.every((position, index) => position === index);

  const row = Buffer.alloc(size * header.elementBytes);
  const read: SampleReader = (position, target) => {
    const values = decodeNumbers(rows.readInto(row, position * row.length), header);
    if (isInOrder) target.set(values);
    else gather(values, order, target);
  };
  return { count, read };
}
