/* Turns a sum into a code with one multiply.
 *
 * Sums arrive less `first_sum`, so one comparison finds those that clamp. For the others, an
 * estimate with 24 bits of fraction is too high by less than a known amount. Only where its
 * fraction is smaller than that, about once in a hundred times, is the exact rescale needed.
 *
 * With EQ_SHIFT_ONLY the estimate is a left shift by `multiplier` bits, and is never in doubt. */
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

typedef int32_t (*eq_exact_rescale)(uint32_t sum, const eq_scale *scale, int32_t zero_point);
