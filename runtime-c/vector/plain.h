/* The vector layer in plain C, which also serves as its definition. */
#pragma once
#include "../portable/rescale.h"
#include "features.h"

#ifdef EQ_PLAIN_LANES
#define EQ_LANES 8
/* How many pixels, and vectors of channels, a filter can hold in registers. */
#define EQ_TILE_PIXELS 2
#define EQ_TILE_VECTORS 1

#define EQ_EACH_LANE for (int lane = 0; lane < EQ_LANES; lane++)
#define EQ_RETURN_LANES(value)            \
  eq_lanes result;                        \
  EQ_EACH_LANE result.at[lane] = (value); \
  return result

/* A 32-bit integer in each lane. */
typedef struct {
  int32_t at[EQ_LANES];
} eq_lanes;

EQ_INLINE eq_lanes eq_lanes_splat(int32_t value) {
  EQ_RETURN_LANES(value);
}

EQ_INLINE eq_lanes eq_lanes_load(const int32_t *values) {
  EQ_RETURN_LANES(values[lane]);
}

EQ_INLINE eq_lanes eq_lanes_add(eq_lanes a, eq_lanes b) {
  EQ_RETURN_LANES(a.at[lane] + b.at[lane]);
}

EQ_INLINE eq_lanes eq_lanes_multiply(eq_lanes a, eq_lanes b) {
  EQ_RETURN_LANES(a.at[lane] * b.at[lane]);
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  EQ_RETURN_LANES(eq_multiply_high(a.at[lane], b.at[lane]));
}

/* The same, and faster, where `a` lies within 2^30 of zero. Unless it `rounds`, it takes the floor.
 */
EQ_INLINE eq_lanes eq_lanes_multiply_high_add(eq_lanes a, eq_lanes b, eq_lanes addends,
                                              int rounds) {
  if (rounds) return eq_lanes_add(eq_lanes_multiply_high(a, b), addends);
  EQ_RETURN_LANES(eq_multiply_floor(a.at[lane], b.at[lane]) + addends.at[lane]);
}

EQ_INLINE eq_lanes eq_lanes_shift_left(eq_lanes values, int32_t bits) {
  EQ_RETURN_LANES(eq_shift_left(values.at[lane], bits));
}

EQ_INLINE eq_lanes eq_lanes_shift_right(eq_lanes values, eq_lanes bits) {
  EQ_RETURN_LANES(values.at[lane] >> bits.at[lane]);
}

/* An 8-bit code in each lane. */
typedef eq_lanes eq_codes;

EQ_INLINE eq_codes eq_codes_splat(int32_t code) {
  EQ_RETURN_LANES(code);
}

/* Loads and stores touch at most `count` bytes, which is 1 or more. Other lanes load as zero. */
EQ_INLINE eq_codes eq_codes_load(const int8_t *codes, int32_t count) {
  EQ_RETURN_LANES(lane < count ? codes[lane] : 0);
}

EQ_INLINE void eq_codes_store(int8_t *output, eq_codes codes, int32_t count) {
  EQ_EACH_LANE if (lane < count) output[lane] = (int8_t)codes.at[lane];
}

EQ_INLINE eq_codes eq_codes_larger(eq_codes a, eq_codes b) {
  EQ_RETURN_LANES(eq_larger(a.at[lane], b.at[lane]));
}

EQ_INLINE eq_codes eq_codes_smaller(eq_codes a, eq_codes b) {
  EQ_RETURN_LANES(eq_smaller(a.at[lane], b.at[lane]));
}

EQ_INLINE eq_lanes eq_codes_widen(eq_codes codes) {
  return codes;
}

EQ_INLINE eq_codes eq_lanes_narrow(eq_lanes values) {
  EQ_RETURN_LANES(eq_clamp(values.at[lane], INT8_MIN, INT8_MAX));
}

/* Filters read a copy of their input in the form that the multiplier wants: at most 16 bits a code,
 * with EQ_STAGED_OFFSET added. eq_stage_block converts EQ_STAGE_BLOCK codes. */
typedef int8_t eq_staged;
#define EQ_STAGED_OFFSET 0
#define EQ_STAGE_BLOCK 8

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  EQ_EACH_LANE staged[lane] = codes[lane];
}

/* Convolution: each lane has four weights in a row, and all lanes multiply the same four codes. */
typedef eq_lanes eq_sums;
typedef const int8_t *eq_quad_weights;

EQ_INLINE eq_sums eq_sums_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  return weights;
}

EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  EQ_EACH_LANE {
    for (int index = 0; index < 4; index++) sums.at[lane] += codes[index] * *weights++;
  }
  return sums;
}

EQ_INLINE eq_lanes eq_sums_finish(eq_sums sums) {
  return sums;
}

/* Depthwise: each lane has one weight, and a code of its own. From start to finish, the sums
 * may be in another order. */
typedef const int8_t *eq_tap_weights;

EQ_INLINE eq_lanes eq_taps_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_lanes eq_taps_finish(eq_lanes sums) {
  return sums;
}

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  return weights;
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  EQ_RETURN_LANES(sums.at[lane] + codes[lane] * weights[lane]);
}
#endif
