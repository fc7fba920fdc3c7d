#pragma once
#include "rescale.h"

/* A requantization with up to two rescales. Where there are two, the first is for negative values.
 */
typedef struct {
  int32_t multipliers[2];
  int32_t shifts[2];
  int32_t zero_point;
  int32_t lowest; /* These two are counted from the zero point, so that nothing can overflow. */
  int32_t highest;
} eq_slopes;

EQ_INLINE int32_t eq_slope(int rounding, const eq_slopes *slopes, int which, int32_t value) {
  return eq_rescale_as(rounding, value, slopes->multipliers[which], slopes->shifts[which]);
}

EQ_INLINE int32_t eq_slopes_code(const eq_slopes *slopes, int32_t scaled) {
  return eq_clamp(scaled, slopes->lowest, slopes->highest) + slopes->zero_point;
}
