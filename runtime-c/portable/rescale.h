#pragma once
#include "common.h"
#include "rounding.h"

/* round(a * b / 2^31), ties toward +infinity. */
EQ_INLINE int32_t eq_multiply_high(int32_t a, int32_t b) {
  return (int32_t)(((int64_t)a * b + (INT32_C(1) << 30)) >> 31);
}

/* floor(a * b / 2^31). A rounding shift after it is the only rounding that counts. */
EQ_INLINE int32_t eq_multiply_floor(int32_t a, int32_t b) {
  return (int32_t)((int64_t)a * b >> 31);
}

EQ_INLINE int32_t eq_shift_left(int32_t value, int32_t bits) {
  return (int32_t)((uint32_t)value << bits);
}

/* round(value / 2^bits), ties toward +infinity, for 1 to 32 bits. */
EQ_INLINE int32_t eq_shift_right_half_up(int32_t value, int32_t bits) {
  const int32_t halves = value >> (bits - 1);
  return halves - (halves >> 1);
}

/* round(value / 2^bits), ties away from zero, for 0 to 31 bits. */
EQ_INLINE int32_t eq_shift_right_rounding(int32_t value, int32_t bits) {
  const int32_t mask = (int32_t)((UINT32_C(1) << bits) - 1);
  const int32_t threshold = (mask >> 1) + (value < 0);
  return (value >> bits) + ((value & mask) > threshold);
}

EQ_INLINE int32_t eq_shift_left_saturating(int32_t value, int32_t bits) {
  if (value > INT32_MAX >> bits) return INT32_MAX;
  return value < INT32_MIN >> bits ? INT32_MIN : (int32_t)((uint32_t)value << bits);
}

EQ_INLINE int32_t eq_leading_zeros(uint32_t value) {
  int32_t zeros = 32;
  for (; value != 0; value >>= 1) zeros--;
  return zeros;
}

/* value * multiplier * 2^(shift - 31), rounded twice as TFLite Micro does. */
EQ_INLINE int32_t eq_rescale(int32_t value, int32_t multiplier, int32_t shift) {
  if (shift > 0) return eq_multiply_high((int32_t)((uint32_t)value << shift), multiplier);
  return eq_shift_right_rounding(eq_multiply_high(value, multiplier), -shift);
}

/* The same with any of the roundings. Kernels pass a constant, so only its own code remains. */
EQ_INLINE int32_t eq_rescale_as(int rounding, int32_t value, int32_t multiplier, int32_t shift) {
  if (rounding == EQ_SHIFT_ONLY)
    return shift > 0 ? eq_shift_left(value, shift - 1) : eq_shift_right_half_up(value, 1 - shift);
  if (rounding == EQ_ROUND_TWICE) return eq_rescale(value, multiplier, shift);
  if (shift >= 0) return eq_multiply_high(eq_shift_left(value, shift), multiplier);
  return eq_shift_right_half_up(eq_multiply_floor(value, multiplier), -shift);
}

/* The same in fewer steps, for a value of at most 2^30 in size and a right shift of 1 to 30 bits.
 */
EQ_INLINE int32_t eq_scale_down(int rounding, int32_t value, int32_t multiplier, int32_t bits) {
  if (rounding == EQ_SHIFT_ONLY) return ((value >> bits) + 1) >> 1;
  if (rounding == EQ_ROUND_ONCE)
    return ((eq_multiply_floor(value, multiplier) >> (bits - 1)) + 1) >> 1;
  const int32_t product = eq_multiply_high(value, multiplier);
  return (product + (INT32_C(1) << (bits - 1)) + (product >> 31)) >> bits;
}

typedef struct {
  const EQ_ROM int32_t *multipliers; /* null for EQ_SHIFT_ONLY */
  const EQ_ROM int8_t *shifts;
  int32_t channel_mask; /* 0 where all channels share one rescale, else -1 */
  int32_t zero_point;
  int32_t lowest;
  int32_t highest;
} eq_requantize;

EQ_INLINE int32_t eq_multiplier_at(int rounding, const eq_requantize *stage, int32_t index) {
  return rounding == EQ_SHIFT_ONLY ? 0 : stage->multipliers[index];
}

EQ_INLINE int32_t eq_any_output_code(int rounding, const eq_requantize *stage, int32_t channel,
                                     int32_t sum) {
  const int32_t index = channel & stage->channel_mask;
  const int32_t scaled =
      eq_rescale_as(rounding, sum, eq_multiplier_at(rounding, stage, index), stage->shifts[index]);
  return eq_clamp(scaled + stage->zero_point, stage->lowest, stage->highest);
}

EQ_INLINE int8_t eq_output_code(int rounding, const eq_requantize *stage, int32_t channel,
                                int32_t sum) {
  return (int8_t)eq_any_output_code(rounding, stage, channel, sum);
}
