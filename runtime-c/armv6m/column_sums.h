#pragma once
#include "assembly.h"

#define EQ_MOST_IN_16_BITS 256

/* eq_sum_columns for at most EQ_MOST_IN_16_BITS pixels. Kept apart, it has registers enough. */
EQ_SUBROUTINE void eq_sum_few_columns(int32_t *sums, const int8_t *codes, int32_t count,
                                      int32_t step) {
  uint32_t words = 0;
  uint32_t odds = 0;
  int32_t place = count * step;
  EQ_ROLLED
  do {
    place -= step;
    const uint32_t raised = (uint32_t)*(const eq_int32 *)(const void *)(codes + place) ^ 0x80808080;
    words += raised;
    odds += raised >> 8 & 0x00ff00ff;
  } while (place != 0);
  const uint32_t evens = words - (odds << 8);
  sums[0] += (int32_t)(evens & 0xffff);
  sums[1] += (int32_t)(odds & 0xffff);
  sums[2] += (int32_t)(evens >> 16);
  sums[3] += (int32_t)(odds >> 16);
}

/* Adds four aligned channels of `count` pixels, which lie `step` bytes apart, to `sums`. Each code
 * is raised by 128. */
EQ_INLINE void eq_sum_columns(int32_t *sums, const int8_t *codes, int32_t count, int32_t step) {
  EQ_ROLLED
  for (; count > EQ_MOST_IN_16_BITS; count -= EQ_MOST_IN_16_BITS) {
    eq_sum_few_columns(sums, codes, EQ_MOST_IN_16_BITS, step);
    codes += EQ_MOST_IN_16_BITS * step;
  }
  eq_sum_few_columns(sums, codes, count, step);
}
