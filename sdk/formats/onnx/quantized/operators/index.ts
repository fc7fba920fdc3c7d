import { COMMON_IMPORTERS } from '../../operators/index.js';
import type { Importer } from '../layer.js';
import { ACTIVATION_IMPORTERS } from './activations.js';
import { importBatchNormalization } from './affine.js';
import { ARITHMETIC_IMPORTERS } from './arithmetic.js';
import { importConcat } from './concat.js';
import { CONV_IMPORTERS } from './conv.js';
import { DENSE_IMPORTERS } from './dense.js';
import { importPad } from './pad.js';
import { POOL_IMPORTERS } from './pool.js';
import { CONVERSION_IMPORTERS } from './quantize.js';
import { REDUCTION_IMPORTERS } from './reductions.js';
import { importResize } from './resize.js';
import { importSoftmax } from './softmax.js';

export const IMPORTERS: Readonly<Record<string, Importer>> = {
  ...ACTIVATION_IMPORTERS,
  ...ARITHMETIC_IMPORTERS,
  ...COMMON_IMPORTERS,
  ...CONV_IMPORTERS,
  ...CONVERSION_IMPORTERS,
  ...DENSE_IMPORTERS,
  ...POOL_IMPORTERS,
  ...REDUCTION_IMPORTERS,
  BatchNormalization: importBatchNormalization,
  Concat: importConcat,
  Pad: importPad,
  Resize: importResize,
  Softmax: importSoftmax,
};
