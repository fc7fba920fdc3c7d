/* How the plain C that stands in for the assembly reads the packed constants. */
#pragma once
#include "../portable/rescale.h"
#include "range.h"

EQ_INLINE int32_t eq_packed_byte(const int32_t *words, int32_t index) {
  return (int8_t)((uint32_t)words[index / 4] >> (8 * (index % 4)));
}

/* Sixteen packed weights times as many codes. Partial sums may wrap, as they do in a register. */
EQ_INLINE uint32_t eq_packed_dot(const int32_t *weights, const int8_t *codes) {
  int32_t sum = 0;
  for (int32_t index = 0; index < 16; index++) sum += eq_packed_byte(weights, index) * codes[index];
  return (uint32_t)sum;
}
