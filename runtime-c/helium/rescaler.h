/* Any one rescale that all lanes share. */
#pragma once
#include "../portable/rescale.h"
#include "assembly.h"

/* x is rescaled as multiply_high(x * gain + bias, multiplier), and then shifted right. With
 * EQ_SHIFT_ONLY, x + bias is shifted either way. */
typedef struct {
  int32_t gain;
  int32_t bias;
  int32_t multiplier;
  int32_t shift; /* to the left; 0 or less after a multiply */
  int32_t tie;   /* 1 where the shift rounds, else 0 */
} eq_rescaler;

EQ_INLINE int32_t eq_apply_gain(int rounding, const eq_rescaler *rescaler, int32_t x) {
  if (rounding == EQ_SHIFT_ONLY) return x + rescaler->bias;
  return (int32_t)((uint32_t)x * (uint32_t)rescaler->gain + (uint32_t)rescaler->bias);
}

EQ_INLINE int32_t eq_multiply_and_shift(int rounding, const eq_rescaler *rescaler, int32_t x) {
  const int32_t shift = rescaler->shift + (rounding == EQ_SHIFT_ONLY);
  return eq_rescale_as(rounding, x, rescaler->multiplier, shift);
}

EQ_INLINE int32_t eq_apply_rescaler(int rounding, const eq_rescaler *rescaler, int32_t x) {
  return eq_multiply_and_shift(rounding, rescaler, eq_apply_gain(rounding, rescaler, x));
}

/* clang-format off */
/* These read a rescaler that starts `offset` bytes after `base`, and change r11 and r12. */
#define EQ_APPLY_GAIN(rounding, lanes, base, offset) \
  "ldrd r11, r12, [" base ", #" offset "]\n" \
  EQ_IF(rounding != EQ_SHIFT_ONLY, "vmul.i32 " lanes ", " lanes ", r11\n") \
  "vadd.i32 " lanes ", " lanes ", r12\n"
#define EQ_MULTIPLY_AND_SHIFT(rounding, lanes, base, offset) \
  EQ_BY_ROUNDING(rounding, \
    "ldr r11, [" base ", #" offset " + 8]\n"        "vqrdmulh.s32 " lanes ", " lanes ", r11\n" \
    "ldrd r11, r12, [" base ", #" offset " + 12]\n" "vqdmlah.s32 " lanes ", " lanes ", r12\n", \
    "ldrd r12, r11, [" base ", #" offset " + 8]\n"  "vqdmulh.s32 " lanes ", " lanes ", r12\n", \
    "ldr r11, [" base ", #" offset " + 12]\n") \
  "vrshl.s32 " lanes ", r11\n"

/* Keeps an eq_helium_range in q5 to q7, as 32-bit lanes. */
#define EQ_LOAD_WIDE_RANGE(base, offset) \
  "ldrd r11, r12, [" base ", #" offset "]\n"  "vdup.32 q5, r11\n"  "vdup.32 q6, r12\n" \
  "ldr r11, [" base ", #" offset " + 8]\n"    "vdup.32 q7, r11\n"
#define EQ_APPLY_WIDE_RANGE(lanes) \
  "vqadd.s32 " lanes ", " lanes ", q5\n" \
  "vmax.s32 " lanes ", " lanes ", q6\n" \
  "vmin.s32 " lanes ", " lanes ", q7\n"
/* clang-format on */
