/* From a filter's sum to its code, given the channel's {multiplier, offset, shift}. With
 * EQ_SHIFT_ONLY there is no multiplier. EQT_SIGNED: ties of negative sums must go down.
 *
 * The sum arrives lifted: shifted left so that the upper word of its product is what is wanted. */
#pragma once
#include "output.h"

#if EQT_ROUNDING == EQ_SHIFT_ONLY
#define EQT_RESCALE_WORDS 2
#define EQT_LOAD_RESCALE(words, multiplier, others) "ldm " words "!, {" others "}\n"
#define EQT_SCALE_SUM(sum, multiplier, offset) "add " sum ", " sum ", " offset "\n"
#else
#define EQT_RESCALE_WORDS 3
#define EQT_LOAD_RESCALE(words, multiplier, others) "ldm " words "!, {" multiplier ", " others "}\n"
#if EQT_ROUNDING == EQ_ROUND_ONCE
#define EQT_SCALE_SUM(sum, multiplier, offset) \
  "smmla " sum ", " sum ", " multiplier ", " offset "\n"
#else
#define EQT_SCALE_SUM(sum, multiplier, offset) \
  "smmlar " sum ", " sum ", " multiplier ", " offset "\n"
#endif
#endif

/* What the assembly does. */
EQ_INLINE int8_t eqt_collapsed_code(int32_t lifted, const int32_t *rescale) {
#if EQT_ROUNDING == EQ_SHIFT_ONLY
  const int32_t scaled = lifted;
#elif EQT_ROUNDING == EQ_ROUND_ONCE
  const int32_t scaled = eq_multiply_floor(lifted / 2, *rescale++);
#else
  const int32_t scaled = eq_multiply_high(lifted / 2, *rescale++) - (EQT_SIGNED && lifted < 0);
#endif
  return (int8_t)eq_clamp((scaled + rescale[0]) >> (uint8_t)rescale[1], INT8_MIN, INT8_MAX);
}
