#pragma once
#include "common.h"

EQ_INLINE int32_t eq_mixed_dot(const eq_int16 *values, const int8_t *codes, int32_t count) {
  int32_t sum = 0;
  for (int32_t at = 0; at < count; at++) sum += (int32_t)values[at] * codes[at];
  return sum;
}
