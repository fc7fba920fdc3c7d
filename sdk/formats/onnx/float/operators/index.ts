import { COMMON_IMPORTERS } from '../../operators/index.js';
import type { Importer } from '../layer.js';
import { ACTIVATION_IMPORTERS } from './activations.js';
import { ARITHMETIC_IMPORTERS } from './arithmetic.js';
import { CONVERSION_IMPORTERS } from './conversions.js';
import { FILTER_IMPORTERS } from './filters.js';
import { MOVEMENT_IMPORTERS } from './movement.js';
import { NORMALIZATION_IMPORTERS } from './normalization.js';
import { RECURRENT_IMPORTERS } from './recurrent.js';
import { REDUCTION_IMPORTERS } from './reductions.js';

export const IMPORTERS: Readonly<Record<string, Importer>> = {
  ...COMMON_IMPORTERS,
  ...ACTIVATION_IMPORTERS,
  ...ARITHMETIC_IMPORTERS,
  ...CONVERSION_IMPORTERS,
  ...FILTER_IMPORTERS,
  ...MOVEMENT_IMPORTERS,
  ...NORMALIZATION_IMPORTERS,
  ...RECURRENT_IMPORTERS,
  ...REDUCTION_IMPORTERS,
};
