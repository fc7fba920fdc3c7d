import type { Layer } from '../layer.js';
import { ACTIVATION_IMPORTERS, FLOAT_FUNCTIONS } from './activations.js';
import { ARITHMETIC_IMPORTERS } from './arithmetic.js';
import { BLOCK_IMPORTERS } from './blocks.js';
import { COMPARISON_IMPORTERS } from './comparisons.js';
import { CONTROL_IMPORTERS } from './control.js';
import { importConv, importDepthwise, importTransposeConv } from './conv.js';
import { importBatchMatmul, importDense } from './dense.js';
import { GATHER_IMPORTERS } from './gather.js';
import { JOIN_IMPORTERS } from './join.js';
import { importLstm } from './lstm.js';
import { PAD_IMPORTERS } from './pad.js';
import { importPool } from './pool.js';
import { CONVERSION_IMPORTERS } from './quantize.js';
import { REDUCTION_IMPORTERS } from './reductions.js';
import { SHAPE_IMPORTERS } from './reshape.js';
import { importResizeBilinear, importResizeNearest } from './resize.js';
import { SLICE_IMPORTERS } from './slice.js';
import { importLogSoftmax, importSoftmax } from './softmax.js';
import { importSvdf } from './svdf.js';
import { VARIABLE_IMPORTERS } from './variables.js';
import { importZerosLike } from './zeros-like.js';

/** These do no arithmetic on a float, so they can work on the codes behind it. */
const CARRYING_FLOATS = {
  ...BLOCK_IMPORTERS,
  ...CONTROL_IMPORTERS,
  ...CONVERSION_IMPORTERS,
  ...GATHER_IMPORTERS,
  ...JOIN_IMPORTERS,
  ...PAD_IMPORTERS,
  ...SHAPE_IMPORTERS,
  ...SLICE_IMPORTERS,
  ...VARIABLE_IMPORTERS,
  RESIZE_NEAREST_NEIGHBOR: importResizeNearest,
  ZEROS_LIKE: importZerosLike,
};

export const TAKES_FLOATS: ReadonlySet<string> = new Set(
  Object.keys({ ...CARRYING_FLOATS, ...FLOAT_FUNCTIONS }),
);

export const IMPORTERS: Readonly<Record<string, (layer: Layer) => void>> = {
  ...CARRYING_FLOATS,
  ...ACTIVATION_IMPORTERS,
  ...ARITHMETIC_IMPORTERS,
  ...COMPARISON_IMPORTERS,
  ...REDUCTION_IMPORTERS,
  AVERAGE_POOL_2D: (layer) => importPool(layer, 'average_pool'),
  BATCH_MATMUL: importBatchMatmul,
  CONV_2D: importConv,
  DEPTHWISE_CONV_2D: importDepthwise,
  FULLY_CONNECTED: importDense,
  LOG_SOFTMAX: importLogSoftmax,
  MAX_POOL_2D: (layer) => importPool(layer, 'max_pool'),
  RESIZE_BILINEAR: importResizeBilinear,
  SOFTMAX: importSoftmax,
  SVDF: importSvdf,
  TRANSPOSE_CONV: importTransposeConv,
  UNIDIRECTIONAL_SEQUENCE_LSTM: importLstm,
};
