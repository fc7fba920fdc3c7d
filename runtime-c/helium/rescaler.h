/* Any one rescale that all lanes share. */
#pragma once
#include "../portable/rescale.h"
#include "assembly.h"

/* x is rescaled as multiply_high(x * gain + bias, multiplier), and then shifted right. */
typedef struct {
  int32_t gain;
  int32_t bias;
  int32_t multiplier;
  int32_t shift; /* 0 or less */
  int32_t tie;   /* 1 where the shift rounds, else 0 */
} eq_rescaler;

EQ_INLINE int32_t eq_apply_rescaler(const eq_rescaler *rescaler, int32_t x) {
  const uint32_t wide = (uint32_t)x * (uint32_t)rescaler->gain + (uint32_t)rescaler->bias;
  return eq_rescale((int32_t)wide, rescaler->multiplier, rescaler->shift);
}

/* clang-format off */
/* These read a rescaler that starts `offset` bytes after `base`, and change r11 and r12. */
#define EQ_APPLY_GAIN(lanes, base, offset) \
  "ldrd r11, r12, [" base ", #" offset "]\n"      "vmul.i32 " lanes ", " lanes ", r11\n" \
                                                  "vadd.i32 " lanes ", " lanes ", r12\n"
#define EQ_MULTIPLY_AND_SHIFT(lanes, base, offset) \
  "ldr r11, [" base ", #" offset " + 8]\n"        "vqrdmulh.s32 " lanes ", " lanes ", r11\n" \
  "ldrd r11, r12, [" base ", #" offset " + 12]\n" "vqdmlah.s32 " lanes ", " lanes ", r12\n" \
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
