#pragma once
#include "common.h"

EQ_INLINE int32_t eq_dot(int32_t sum, const int8_t *codes, const EQ_ROM int8_t *weights,
                         int32_t count) {
  for (int32_t index = 0; index < count; index++) sum += (int32_t)codes[index] * weights[index];
  return sum;
}
