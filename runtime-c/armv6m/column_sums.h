#pragma once
#include "assembly.h"

/* Adds four aligned channels of `count` pixels, which lie `step` bytes apart, to `sums`. */
EQ_SUBROUTINE void eq_sum_columns(int32_t *sums, const int8_t *codes, int32_t count, int32_t step) {
  const int32_t most_in_16_bits = 256;
  EQ_ROLLED
  for (;; count -= most_in_16_bits, codes += most_in_16_bits * step) {
    const int32_t terms = eq_smaller(count, most_in_16_bits);
    uint32_t words = 0;
    uint32_t odds = 0;
    int32_t place = terms * step;
    EQ_ROLLED
    do {
      place -= step;
      const uint32_t raised =
          (uint32_t)*(const eq_int32 *)(const void *)(codes + place) ^ 0x80808080;
      words += raised;
      odds += raised >> 8 & 0x00ff00ff;
    } while (place != 0);
    const uint32_t evens = words - (odds << 8);
    sums[0] += (int32_t)(evens & 0xffff) - 128 * terms;
    sums[1] += (int32_t)(odds & 0xffff) - 128 * terms;
    sums[2] += (int32_t)(evens >> 16) - 128 * terms;
    sums[3] += (int32_t)(odds >> 16) - 128 * terms;
    if (terms == count) return;
  }
}
