/* Turns a sum into a code with one multiply.
 *
 * Sums arrive less `first_sum`, so one comparison finds those that clamp. For the others, an
 * estimate with 24 bits of fraction is too high by less than a known amount. Only where its
 * fraction is smaller than that, about once in a hundred times, is the exact rescale needed. */
#pragma once
#include "multiply.h"

typedef struct {
  uint32_t span; /* how many sums do not clamp */
  uint32_t offset;
  uint32_t doubt; /* the estimate's error, above a byte that shifts `multiplier` to its slope */
  int32_t multiplier;
  int32_t first_sum;
} eq_scale;

typedef struct {
  int32_t lowest;
  int32_t highest;
  int32_t zero_point;
} eq_codes;

#define EQ_SCALE_WORDS 5

EQ_INLINE const eq_scale *eq_scale_at(const int32_t *words) {
  return (const eq_scale *)(const void *)words;
}

EQ_SUBROUTINE int32_t eq_exact_code(uint32_t sum, const eq_scale *scale, int32_t zero_point) {
  const int32_t shift = 7 - (int32_t)(scale->doubt & 0xff);
  return eq_rescale_halves((int32_t)sum + scale->first_sum, scale->multiplier, shift) + zero_point;
}

EQ_INLINE int8_t eq_scaled_code(uint32_t sum, const eq_scale *scale, const eq_codes *codes) {
  if (sum >= scale->span) return (int8_t)((int32_t)sum < 0 ? codes->lowest : codes->highest);
  const uint32_t slope = (uint32_t)scale->multiplier >> eq_smaller(scale->doubt & 0xff, 31);
  const uint32_t estimate = sum * slope + scale->offset;
  if (estimate << 8 > scale->doubt) return (int8_t)(estimate >> 24);
  return (int8_t)eq_exact_code(sum, scale, codes->zero_point);
}
