import type { Fields } from '../kernel.js';
import { WORD_OF_BYTES, WORD_OF_HALVES } from '../packing/code-stream.js';
import { definePackedDense } from '../packing/dense.js';
import { definePackedConv } from '../packing/tiles.js';
import { defineProjectPairs } from '../tokens/project-pairs.js';
import { prepareConv } from './conv.js';

export const packedConv = definePackedConv({
  name: 'armv6m/packed_conv',
  source: 'armv6m/packed_conv.c',
  entry: 'eqt_armv6m_packed_conv',
  unit: WORD_OF_BYTES,
  prepare: prepareConv,
  withoutFilters: ({ conv }) => ({ ...(conv as Fields), filters: 0 }),
});

const PAIR_LOOPS = {
  unit: WORD_OF_HALVES,
  order: [0, 1],
};

export const packedDense = definePackedDense({
  name: 'armv6m/packed_dense',
  source: 'armv6m/packed_dense.c',
  entry: 'eqt_armv6m_packed_dense',
  ...PAIR_LOOPS,
});

export const project = defineProjectPairs('armv6m', PAIR_LOOPS);
