/* One rescale in all lanes. */
#pragma once
#include "lanes.h"

/* (value * gain + bias) must lie within 2^30 of zero. */
typedef struct {
  int32_t gain; /* with EQ_SHIFT_ONLY, the count of a left shift */
  int32_t bias;
  int32_t multiplier;
  int32_t shift; /* to the right, from 0 to 31 */
} eq_scaling;

EQ_INLINE eq_lanes eq_lanes_affine(int rounding, eq_lanes values, int32_t gain, int32_t bias) {
  const eq_lanes gained = rounding == EQ_SHIFT_ONLY
                              ? eq_lanes_shift_left(values, gain)
                              : eq_lanes_multiply(values, eq_lanes_splat(gain));
  return eq_lanes_add(gained, eq_lanes_splat(bias));
}

EQ_INLINE eq_lanes eq_lanes_scale(int rounding, eq_lanes values, eq_scaling scaling) {
  const eq_lanes multiplier = eq_lanes_splat(scaling.multiplier);
  eq_lanes scaled = eq_lanes_affine(rounding, values, scaling.gain, scaling.bias);
  if (rounding == EQ_ROUND_ONCE && scaling.shift > 0) {
    scaled = eq_lanes_multiply_high_add(scaled, multiplier, eq_lanes_splat(0), 0);
  } else if (rounding != EQ_SHIFT_ONLY) {
    scaled = eq_lanes_multiply_high(scaled, multiplier);
  }
  if (scaling.shift == 0) return scaled;
  eq_lanes nudged = eq_lanes_add(scaled, eq_lanes_splat(INT32_C(1) << (scaling.shift - 1)));
  if (rounding == EQ_ROUND_TWICE) nudged = eq_lanes_add(nudged, eq_lanes_sign(scaled));
  return eq_lanes_shift_right(nudged, eq_lanes_splat(scaling.shift));
}
