import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices, product } from '../../../../codegen/numbers.js';
import { NodeBuilder, UNSCALED } from '../../../../sdk/formats/build/node-builder.js';
import { listOf, offsetAt, transposeConstant } from '../../../../sdk/formats/onnx/constant.js';
import { placesInRow, storageOrder } from '../../../../sdk/formats/onnx/layout.js';
import {
  arrange,
  placedAs,
  transposePlaced,
  withShape,
} from '../../../../sdk/formats/onnx/placed.js';

const SHAPES = [
  [2, 3, 4, 2],
  [1, 6, 8, 1],
  [3, 4, 1, 4],
  [2, 2, 2, 6],
  [1, 1, 3, 16],
  [4, 2, 3, 2],
];
const COUNT = product(SHAPES[0]);
const steps = fc.array(
  fc.tuple(fc.constantFrom(...SHAPES), fc.shuffledSubarray(indices(4), { minLength: 4 })),
  { minLength: 1, maxLength: 5 },
);

test('any chain of reshapes and transposes gives what moving the data would', () => {
  const property = fc.property(steps, (chain) => {
    const nodes = new NodeBuilder(0);
    const format = { type: 'int8', quantization: UNSCALED } as const;
    let value = placedAs(nodes.constant(format, [COUNT], (data) => data.set(indices(COUNT))));
    let moved = listOf('int8', indices(COUNT));
    for (const [shape, order] of chain) {
      value = transposePlaced(nodes, withShape(value, shape), order);
      moved = transposeConstant({ ...moved, shape }, order);
    }
    assert.equal(arrange(nodes, value).constant, moved.values);
    const order = storageOrder(value.layout);
    assert.equal(arrange(nodes, value, order).constant, transposeConstant(moved, order).values);

    const places = placesInRow(value.layout);
    if (!places) return;
    const read = indices(COUNT).map((index) => {
      const row = offsetAt(index, [COUNT / places.length, places.length], [places.length, 0]);
      return value.tensor.constant?.[row + places[index % places.length]];
    });
    assert.equal(read, Array.from(moved.values));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.run();
