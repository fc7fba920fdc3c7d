#pragma once
#include "../portable/rescale.h"
#include "simd.h"

EQ_SUBROUTINE void eq_clamp_codes(int8_t *codes, int32_t count, int32_t lowest, int32_t highest) {
  const uint32_t floors = eq_four_bytes(lowest);
  const uint32_t ceilings = eq_four_bytes(highest);
  for (; count >= 4; count -= 4, codes += 4) {
    eq_store_word(codes, eq_smaller_bytes(eq_larger_bytes(eq_load_word(codes), floors), ceilings));
  }
  for (; count > 0; count--, codes++) *codes = (int8_t)eq_clamp(*codes, lowest, highest);
}

/* The kernels saturate to int8. A narrower range is cheaper to apply afterwards, four at a time. */
typedef struct {
  int32_t count; /* 0 where the range is all of int8 */
  int32_t lowest;
  int32_t highest;
} eq_activation;

EQ_INLINE void eq_activate(const eq_activation *activation, int8_t *codes) {
  if (activation->count == 0) return;
  eq_clamp_codes(codes, activation->count, activation->lowest, activation->highest);
}
