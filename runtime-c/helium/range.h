#pragma once
#include "../portable/common.h"

typedef struct {
  int32_t zero_point;
  int32_t lowest;
  int32_t highest;
} eq_helium_range;

EQ_INLINE int8_t eq_code_in_range(int32_t scaled, const eq_helium_range *range) {
  const int32_t zero = range->zero_point;
  return (int8_t)(eq_clamp(scaled, range->lowest - zero, range->highest - zero) + zero);
}
