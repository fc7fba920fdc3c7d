import type { Family } from '../cases.js';
import { ACTIVATION_FAMILIES } from './activations.js';
import { ARITHMETIC_FAMILIES } from './arithmetic.js';
import { CONTROL_FAMILIES } from './control.js';
import { EXTREME_FAMILIES } from './extremes.js';
import { WIDE_FILTER_FAMILIES } from './filters.js';
import { MOVEMENT_FAMILIES } from './movement.js';
import { RECURRENT_FAMILIES } from './recurrent.js';
import { REDUCTION_FAMILIES } from './reductions.js';
import { SLICE_FAMILIES } from './slices.js';

/** Every operator and type beyond the int8 layers that have tuned kernels. */
export const OPERATOR_FAMILIES: readonly Family[] = [
  ...ARITHMETIC_FAMILIES,
  ...ACTIVATION_FAMILIES,
  ...REDUCTION_FAMILIES,
  ...SLICE_FAMILIES,
  ...MOVEMENT_FAMILIES,
  ...WIDE_FILTER_FAMILIES,
  ...RECURRENT_FAMILIES,
  ...CONTROL_FAMILIES,
  ...EXTREME_FAMILIES,
];
