/* The vector layer: the same types and functions for each instruction set. A lane is a channel.
 * plain.h says what each of them means. */
#pragma once
#include "plain.h"
#include "avx512.h"
#include "avx2_products.h"
#include "neon.h"

/* -1 in the lanes that are negative, and 0 in the others. */
EQ_INLINE eq_lanes eq_lanes_sign(eq_lanes values) {
  return eq_lanes_shift_right(values, eq_lanes_splat(31));
}

typedef struct {
  int32_t lowest;
  int32_t highest;
} eq_code_range;

EQ_INLINE eq_codes eq_codes_clamp(eq_codes codes, eq_code_range range) {
  const eq_codes raised = eq_codes_larger(codes, eq_codes_splat(range.lowest));
  return eq_codes_smaller(raised, eq_codes_splat(range.highest));
}

EQ_INLINE eq_lanes eq_load_widened(const int8_t *codes, int32_t count) {
  return eq_codes_widen(eq_codes_load(codes, count));
}

EQ_INLINE void eq_store_clamped(int8_t *output, eq_lanes values, eq_code_range range,
                                int32_t count) {
  eq_codes_store(output, eq_codes_clamp(eq_lanes_narrow(values), range), count);
}
