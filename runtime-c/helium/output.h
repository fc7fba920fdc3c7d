/* From sums to codes. VQRDMULH is TFLite's first rounding. VQRDMLASH by a power of two, the
 * "shifter", is its second, and adds the zero point too. To round once, the first is VQDMULH, after
 * a left shift by EQT_BOOST bits. With EQ_SHIFT_ONLY, the multiplier is the count for a VQRSHL.
 *
 * EQT_LOWERS: negative ties need an instruction to round away from zero. EQT_CLAMPED: the range is
 * narrower than int8. EQT_RAGGED: the last group of channels is not full. */
#pragma once
#include "assembly.h"
#include "packed.h"

/* clang-format off */
/* Keeps the range in q6 and q7. */
#define EQT_LOAD_BOUNDS(range, temporary) \
  EQ_IF(EQT_CLAMPED, \
    "ldr " temporary ", [" range ", #4]\n" \
    "vdup.16 q6, " temporary "\n" \
    "ldr " temporary ", [" range ", #8]\n" \
    "vdup.16 q7, " temporary "\n")

#define EQT_SCALE(lanes, multipliers) \
  EQ_BY_ROUNDING(EQT_ROUNDING, \
    "vqrdmulh.s32 " lanes ", " lanes ", " multipliers "\n", \
    EQ_IF(EQT_BOOST, "vshl.i32 " lanes ", " lanes ", #" EQ_NUMBER(EQT_BOOST) "\n") \
    "vqdmulh.s32 " lanes ", " lanes ", " multipliers "\n", \
    "vqrshl.s32 " lanes ", " lanes ", " multipliers "\n")

#define EQT_SHIFT_AND_CENTRE(lanes, shifters, zero_point) \
  EQ_IF_ELSE(EQT_ROUNDING == EQ_SHIFT_ONLY, \
    "vqadd.s32 " lanes ", " lanes ", " zero_point "\n", \
    "vqrdmlash.s32 " lanes ", " shifters ", " zero_point "\n")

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

/* The same in plain C. `rescales` points at a multiplier, whose shifter is four words on. */
EQ_INLINE int8_t eqt_packed_code(uint32_t sum, const int32_t *rescales,
                                 const eq_helium_range *range) {
#if EQT_ROUNDING == EQ_SHIFT_ONLY
  return eq_code_in_range(eq_rescale_as(EQ_SHIFT_ONLY, (int32_t)sum, 0, rescales[0] + 1), range);
#else
  const int32_t high = EQT_ROUNDING == EQ_ROUND_ONCE
                           ? eq_multiply_floor((int32_t)(sum << EQT_BOOST), rescales[0])
                           : eq_multiply_high((int32_t)sum, rescales[0]);
  return eq_code_in_range(eq_multiply_high(high - (EQT_LOWERS && high < 0), rescales[4]), range);
#endif
}
