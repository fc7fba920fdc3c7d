/* One of TFLite's rescales, with both its roundings, in all lanes. */
#pragma once
#include "lanes.h"

/* (value * gain + bias) must lie within 2^30 of zero. */
typedef struct {
  int32_t gain;
  int32_t bias;
  int32_t multiplier;
  int32_t shift; /* to the right, from 0 to 31 */
} eq_scaling;

EQ_INLINE eq_lanes eq_lanes_affine(eq_lanes values, int32_t gain, int32_t bias) {
  return eq_lanes_add(eq_lanes_multiply(values, eq_lanes_splat(gain)), eq_lanes_splat(bias));
}

EQ_INLINE eq_lanes eq_lanes_scale(eq_lanes values, eq_scaling scaling) {
  const eq_lanes high = eq_lanes_multiply_high(eq_lanes_affine(values, scaling.gain, scaling.bias),
                                               eq_lanes_splat(scaling.multiplier));
  if (scaling.shift == 0) return high;
  const eq_lanes half = eq_lanes_splat(INT32_C(1) << (scaling.shift - 1));
  const eq_lanes nudged = eq_lanes_add(eq_lanes_add(high, half), eq_lanes_sign(high));
  return eq_lanes_shift_right(nudged, eq_lanes_splat(scaling.shift));
}
