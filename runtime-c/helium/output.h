/* From sums to codes. VQRDMULH is TFLite's first rounding. VQRDMLASH by a power of two, the
 * "shifter", is its second, and adds the zero point too.
 *
 * EQT_LOWERS: negative ties need an instruction to round away from zero. EQT_CLAMPED: the range is
 * narrower than int8. EQT_RAGGED: the last group of channels is not full. */
#pragma once
#include "assembly.h"
#include "range.h"

/* clang-format off */
/* Keeps the range in q6 and q7. */
#define EQT_LOAD_BOUNDS(range, temporary) \
  EQ_IF(EQT_CLAMPED, \
    "ldr " temporary ", [" range ", #4]\n" \
    "vdup.16 q6, " temporary "\n" \
    "ldr " temporary ", [" range ", #8]\n" \
    "vdup.16 q7, " temporary "\n")

/* Takes 1 from negative lanes, as x + floor(x / 2^31), so that their ties round down. */
#define EQT_LOWER_NEGATIVES(lanes, one) \
  EQ_IF(EQT_LOWERS, "vqdmlah.s32 " lanes ", " lanes ", " one "\n")

/* Leaves a code in the low byte of each 16-bit lane. */
#define EQT_CLAMP(lanes) \
  EQ_IF_ELSE(EQT_CLAMPED, \
    "vmax.s16 " lanes ", " lanes ", q6\n" \
    "vmin.s16 " lanes ", " lanes ", q7\n", \
    "vqmovnb.s16 " lanes ", " lanes "\n")

#define EQT_MASK_LANES(bits, count) EQ_IF(EQT_RAGGED, "vctp." bits " " count "\n")
#define EQT_STORE_LANES(bits, operands) \
  EQ_IF_ELSE(EQT_RAGGED, "vpst\n" "vstrbt." bits " " operands "\n", "vstrb." bits " " operands "\n")
/* clang-format on */
