#pragma once
#include "rescale.h"

/* 1 / sqrt(value) as a multiplier, with its shift: five Newton steps in Q3.28. */
EQ_SUBROUTINE int32_t eq_inverse_root(int32_t value, int32_t *shift) {
  const int32_t root_of_half = INT32_C(1518500250);
  *shift = 0;
  if (value <= 1) return INT32_MAX;
  int32_t exponent = -11;
  for (; value >= INT32_C(1) << 29; exponent--) value >>= 2;
  for (; value < INT32_C(1) << 27; exponent++) value <<= 2;
  const int32_t half = eq_shift_right_rounding(value >> 1, 1);
  int32_t estimate = INT32_C(1) << 28;
  for (int step = 0; step < 5; step++) {
    const int32_t square = eq_multiply_high(estimate, estimate);
    const int32_t cube = eq_shift_left_saturating(eq_multiply_high(square, estimate), 6);
    const int32_t next =
        eq_multiply_high(INT32_C(3) << 27, estimate) - eq_multiply_high(half, cube);
    estimate = eq_shift_left_saturating(next, 3);
  }
  *shift = eq_smaller(exponent, 0);
  return (int32_t)((uint32_t)eq_multiply_high(estimate, root_of_half) << eq_larger(exponent, 0));
}
