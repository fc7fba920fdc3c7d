#pragma once
#include "rescale.h"

/* 1 / (1 + x) in Q0.31, for x in [0, 1) in Q0.31: three Newton steps in Q2.29. */
EQ_INLINE int32_t eq_reciprocal_of_one_plus(int32_t x) {
  const int32_t one = INT32_C(1) << 29;
  const int32_t intercept = INT32_C(1515870810); /* 48 / 17 */
  const int32_t slope = INT32_C(-1010580540);    /* -32 / 17 */
  const int32_t half_denominator = (x >> 1) + (INT32_C(1) << 30);
  int32_t estimate = intercept + eq_multiply_high(half_denominator, slope);
  for (int step = 0; step < 3; step++) {
    const int32_t error = one - eq_multiply_high(half_denominator, estimate);
    estimate += eq_multiply_high(estimate, error) * 4;
  }
  return estimate > INT32_MAX / 2 ? INT32_MAX : estimate * 2;
}
