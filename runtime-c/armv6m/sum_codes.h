#pragma once
#include "assembly.h"

EQ_SUBROUTINE uint32_t eq_sum_codes(const int8_t *codes, int32_t count) {
  const int32_t quarter = count >> 2;
  const int8_t *second = codes + quarter;
  const int8_t *third = second + quarter;
  const int8_t *fourth = third + quarter;
  uint32_t sum = 0;
  EQ_ROLLED
  for (int32_t index = 4 * quarter; index < count; index++) sum += (uint32_t)codes[index];
  /* Signed loads take an index but no constant, so four parts share one index. */
  EQ_ROLLED
  for (int32_t index = quarter - 1; index >= 0; index--) {
    sum += (uint32_t)(codes[index] + second[index] + third[index] + fourth[index]);
  }
  return sum;
}
