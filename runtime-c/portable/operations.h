/* What binary.c can do with two terms. Compilers narrow the 64-bit results where they can. */
#pragma once
#include "reciprocal.h"
#include "slopes.h"

#define eq_binary_add(a, b, rounding, slopes) ((int64_t)(a) + (b))
#define eq_binary_subtract(a, b, rounding, slopes) ((int64_t)(a) - (b))
#define eq_binary_multiply(a, b, rounding, slopes) ((int64_t)(a) * (b))
#define eq_binary_squared_difference(a, b, rounding, slopes) ((int64_t)((a) - (b)) * ((a) - (b)))
#define eq_binary_maximum(a, b, rounding, slopes) eq_larger(a, b)
#define eq_binary_minimum(a, b, rounding, slopes) eq_smaller(a, b)
#define eq_binary_equal(a, b, rounding, slopes) ((a) == (b))
#define eq_binary_not_equal(a, b, rounding, slopes) ((a) != (b))
#define eq_binary_less(a, b, rounding, slopes) ((a) < (b))
#define eq_binary_less_equal(a, b, rounding, slopes) ((a) <= (b))
#define eq_binary_truncating_divide(a, b, rounding, slopes) eq_quotient(a, b)
#define eq_binary_floor_divide(a, b, rounding, slopes) eq_floor_quotient(a, b)
#define eq_binary_floor_modulo(a, b, rounding, slopes) \
  ((b) == 0 ? 0 : (a) - eq_floor_quotient(a, b) * (b))

EQ_INLINE int64_t eq_quotient(int32_t a, int32_t b) {
  if (b == -1) return -(int64_t)a;
  return b == 0 ? 0 : a / b;
}

EQ_INLINE int64_t eq_floor_quotient(int32_t a, int32_t b) {
  const int64_t quotient = eq_quotient(a, b);
  return quotient - (b != 0 && quotient * b != a && (a < 0) != (b < 0));
}

EQ_INLINE int32_t eq_binary_prelu(int32_t a, int32_t b, int rounding, const eq_slopes *slopes) {
  return a < 0 ? eq_slope(rounding, slopes, 0, a * b) : eq_slope(rounding, slopes, 1, a);
}

/* Multiplies the dividend, moved up to fill 32 bits, by the divisor's reciprocal. */
EQ_INLINE int32_t eq_binary_divide(int32_t a, int32_t b, int rounding, const eq_slopes *slopes) {
  (void)rounding; /* A reciprocal is not exact, so there is only TFLite's. */
  if (a == 0) return 0;
  if (b == 0) return a < 0 ? INT32_MIN : INT32_MAX;
  const int32_t dividend = b < 0 ? -a : a;
  const uint32_t divisor = (uint32_t)(b < 0 ? -b : b);
  const int32_t zeros = eq_leading_zeros(divisor);
  const int32_t reciprocal = eq_reciprocal_of_one_plus((int32_t)(divisor << zeros & INT32_MAX));
  const int32_t headroom = eq_leading_zeros((uint32_t)(dividend < 0 ? ~dividend : dividend)) - 1;
  const int32_t quotient = eq_multiply_high((int32_t)((uint32_t)dividend << headroom), reciprocal);
  const int32_t shift = slopes->shifts[0] - (31 - zeros) - headroom;
  return shift < -31 ? 0 : eq_rescale(quotient, slopes->multipliers[0], eq_smaller(shift, -1));
}
