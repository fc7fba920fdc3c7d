#pragma once
#include "common.h"

#define EQ_EACH_HALF UINT32_C(0x10001)

/* Number `step` of the 16 pairs of codes in a block. The row has every other word. */
EQ_INLINE uint32_t eq_half_codes(const int32_t *block, int32_t step, int32_t bits) {
  const int32_t used = step * bits & 15, overflow = used + bits - 16;
  const int32_t *word = block + 2 * (step * bits >> 4);
  if (overflow <= 0) return (uint32_t)word[0] >> used & ((EQ_EACH_HALF << bits) - EQ_EACH_HALF);
  const uint32_t high = (uint32_t)word[0] & ~((EQ_EACH_HALF << used) - EQ_EACH_HALF);
  return high >> (16 - bits) | ((uint32_t)word[2] & ((EQ_EACH_HALF << overflow) - EQ_EACH_HALF));
}
