#pragma once
#include "common.h"

/* round(sum / count), ties away from zero. */
EQ_INLINE int32_t eq_average(int32_t sum, int32_t count) {
  return (sum < 0 ? sum - count / 2 : sum + count / 2) / count;
}
