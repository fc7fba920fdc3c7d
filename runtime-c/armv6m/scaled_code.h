/* Applies an eq_scale with one of the roundings. */
#pragma once
#include "scale.h"

#if EQT_ROUNDING == EQ_SHIFT_ONLY
#define eqt_exact_code 0
#else
EQ_SUBROUTINE int32_t eqt_exact_code(uint32_t sum, const eq_scale *scale, int32_t zero_point) {
  const int32_t value = (int32_t)sum + scale->first_sum;
  const int32_t shift = 7 - (int32_t)(scale->doubt & 0xff);
#if EQT_ROUNDING == EQ_ROUND_ONCE
  if (shift < 0)
    return eq_shift_right_half_up(eq_multiply_nudged(value, scale->multiplier, 0), -shift) +
           zero_point;
#endif
  return eq_rescale_halves(value, scale->multiplier, shift) + zero_point;
}
#endif

EQ_INLINE int8_t eqt_scaled_code(uint32_t sum, const eq_scale *scale, const eq_codes *codes) {
  if (sum >= scale->span) return (int8_t)((int32_t)sum < 0 ? codes->lowest : codes->highest);
#if EQT_ROUNDING == EQ_SHIFT_ONLY
  return (int8_t)(((sum << scale->multiplier) + scale->offset) >> 24);
#else
  const uint32_t slope = (uint32_t)scale->multiplier >> eq_smaller(scale->doubt & 0xff, 31);
  const uint32_t estimate = sum * slope + scale->offset;
  if (estimate << 8 > scale->doubt) return (int8_t)(estimate >> 24);
  return (int8_t)eqt_exact_code(sum, scale, codes->zero_point);
#endif
}
