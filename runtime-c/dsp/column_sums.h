#pragma once
#include "simd.h"

/* Adds four neighbouring channels of `count` pixels, which lie `step` bytes apart, to `sums`. */
EQ_INLINE void eq_add_columns(int32_t *sums, const int8_t *codes, int32_t count, int32_t step) {
  const int32_t most_in_16_bits = 256;
  for (int32_t place = 0; count > 0; count -= most_in_16_bits) {
    uint32_t evens = 0;
    uint32_t odds = 0;
    for (int32_t left = eq_smaller(count, most_in_16_bits); left > 0; left--, place += step) {
      const uint32_t word = eq_load_word(codes + place);
      evens = eq_add_even_bytes(evens, word);
      odds = eq_add_odd_bytes(odds, word);
    }
    sums[0] += eq_low_half(evens);
    sums[1] += eq_low_half(odds);
    sums[2] += eq_high_half(evens);
    sums[3] += eq_high_half(odds);
  }
}
