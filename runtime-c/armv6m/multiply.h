/* TFLite's rescale from 32-bit products, since the core has no wider ones. */
#pragma once
#include "../portable/rescale.h"

/* floor((a * b + nudge * 2^16) / 2^31). */
EQ_INLINE int32_t eq_multiply_nudged(int32_t a, int32_t b, int32_t nudge) {
  const int32_t a_low = a & 0xffff;
  const int32_t b_low = b & 0xffff;
  const int32_t first = (a >> 16) * b_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16);
  const int32_t second = a_low * (b >> 16) + (first & 0xffff) + nudge;
  const int32_t top = (a >> 16) * (b >> 16) + (first >> 16);
  return (int32_t)(2 * (uint32_t)top + (uint32_t)(second >> 15));
}

/* The same as eq_multiply_high. */
EQ_INLINE int32_t eq_multiply_halves(int32_t a, int32_t b) {
  return eq_multiply_nudged(a, b, 1 << 14);
}

/* The same as eq_rescale. */
EQ_SUBROUTINE int32_t eq_rescale_halves(int32_t value, int32_t multiplier, int32_t shift) {
  if (shift > 0) {
    value = (int32_t)((uint32_t)value << shift);
    shift = 0;
  }
  return eq_shift_right_rounding(eq_multiply_halves(value, multiplier), -shift);
}
