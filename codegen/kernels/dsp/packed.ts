import { WORD_OF_BYTES, WORD_OF_HALVES } from '../packing/code-stream.js';
import { definePackedDense } from '../packing/dense.js';
import { definePackedConv, type PackedConv, withoutArray } from '../packing/tiles.js';
import { defineProjectPairs } from '../tokens/project-pairs.js';
import { prepareConv } from './conv.js';
import { prepareStrips } from './conv-strips.js';

const TILES: Pick<PackedConv, 'unit' | 'withoutFilters'> = {
  unit: WORD_OF_BYTES,
  withoutFilters: (parameters) => withoutArray(parameters, 'filters', 'words'),
};

export const packedConvStrips = definePackedConv({
  ...TILES,
  name: 'dsp/packed_conv_strips',
  source: 'dsp/packed_conv_strips.c',
  entry: 'eqt_dsp_packed_conv_strips',
  prepare: prepareStrips,
});

export const packedConv = definePackedConv({
  ...TILES,
  name: 'dsp/packed_conv',
  source: 'dsp/packed_conv.c',
  entry: 'eqt_dsp_packed_conv',
  prepare: prepareConv,
});

/** Widening puts a word's even bytes first, and then its odd ones. */
const WIDENED_ORDER = [0, 2, 1, 3];

const PAIR_LOOPS = {
  unit: WORD_OF_HALVES,
  order: WIDENED_ORDER,
};

export const packedDense = definePackedDense({
  name: 'dsp/packed_dense',
  source: 'dsp/packed_dense.c',
  entry: 'eqt_dsp_packed_dense',
  ...PAIR_LOOPS,
});

export const project = defineProjectPairs('dsp', PAIR_LOOPS);
