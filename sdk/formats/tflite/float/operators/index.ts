import type { FloatImporters } from '../layer.js';
import { ACTIVATION_IMPORTERS } from './activations.js';
import { ARITHMETIC_IMPORTERS } from './arithmetic.js';
import { FILTER_IMPORTERS } from './filters.js';
import { importLstm } from './lstm.js';
import { MOVEMENT_IMPORTERS } from './movement.js';
import { REDUCTION_IMPORTERS } from './reductions.js';
import { withShapeArithmetic } from './shape-arithmetic.js';

export const FLOAT_IMPORTERS: FloatImporters = withShapeArithmetic({
  ...ACTIVATION_IMPORTERS,
  ...ARITHMETIC_IMPORTERS,
  ...FILTER_IMPORTERS,
  ...MOVEMENT_IMPORTERS,
  ...REDUCTION_IMPORTERS,
  UNIDIRECTIONAL_SEQUENCE_LSTM: importLstm,
});
