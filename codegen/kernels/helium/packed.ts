import { indices } from '../../numbers.js';
import { VECTOR_OF_BYTES } from '../packing/code-stream.js';
import { definePackedDense } from '../packing/dense.js';
import { definePackedConv, type PackedConv, withoutArray } from '../packing/tiles.js';
import { defineProjectPairs } from '../tokens/project-pairs.js';
import { prepareConv, preparePointwise } from './conv.js';
import { prepareStrip } from './conv-strip.js';
import { VECTOR_BYTES } from './output.js';

function packed(kernel: string, prepare: PackedConv['prepare']) {
  return definePackedConv({
    name: `helium/packed_${kernel}`,
    source: `helium/packed_${kernel}.c`,
    entry: `eqt_helium_packed_${kernel}`,
    unit: VECTOR_OF_BYTES,
    prepare,
    withoutFilters: (parameters) => withoutArray(parameters, 'filters', 'words'),
    lookaheadBytes: VECTOR_BYTES,
  });
}

export const packedPointwise = packed('pointwise', preparePointwise);
export const packedConvStrip = packed('conv_strip', prepareStrip);
export const packedConv = packed('conv', prepareConv);

const PAIR_LOOPS = {
  unit: VECTOR_OF_BYTES,
  order: indices(VECTOR_BYTES),
  raise: 128,
};

export const packedDense = definePackedDense({
  name: 'helium/packed_dense',
  source: 'helium/packed_dense.c',
  entry: 'eqt_helium_packed_dense',
  ...PAIR_LOOPS,
});

export const project = defineProjectPairs('helium', PAIR_LOOPS);
