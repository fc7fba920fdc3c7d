/* EQT_WIDE_SUMS: 1 for sums of more than 32 bits. EQT_SHORT_MULTIPLIERS: 1 where their multipliers
 * have 15 bits and round once; otherwise they saturate to 32 bits first. */
#pragma once
#include "rescale.h"

#if EQT_WIDE_SUMS
typedef int64_t eqt_sum;

/* Two words each, the low one first, so that the array needs no wider alignment. */
EQ_INLINE eqt_sum eqt_bias(const EQ_ROM int32_t *biases, int32_t channel) {
  return biases[2 * channel + 1] * (INT64_C(1) << 32) + (uint32_t)biases[2 * channel];
}

EQ_INLINE int32_t eqt_sum_code(const eq_requantize *stage, int32_t channel, eqt_sum sum) {
  const int32_t index = channel & stage->channel_mask;
  if (!EQT_SHORT_MULTIPLIERS) {
    const int shift = stage->shifts[index];
    const int32_t limit = shift < 0 ? INT32_MAX : (INT32_MAX - INT32_C(65536)) >> shift;
    if (sum < -limit) sum = -limit;
    return eq_any_output_code(EQT_ROUNDING, stage, channel, sum > limit ? limit : (int32_t)sum);
  }
  const int bits = 15 - stage->shifts[index];
  const int64_t product = EQT_ROUNDING == EQ_SHIFT_ONLY ? (int64_t)((uint64_t)sum << 14)
                                                        : sum * stage->multipliers[index];
  const int64_t code = ((product + (INT64_C(1) << (bits - 1))) >> bits) + stage->zero_point;
  if (code < stage->lowest) return stage->lowest;
  return code > stage->highest ? stage->highest : (int32_t)code;
}
#else
typedef int32_t eqt_sum;

EQ_INLINE eqt_sum eqt_bias(const EQ_ROM int32_t *biases, int32_t channel) {
  return biases[channel];
}

EQ_INLINE int32_t eqt_sum_code(const eq_requantize *stage, int32_t channel, eqt_sum sum) {
  return eq_any_output_code(EQT_ROUNDING, stage, channel, sum);
}
#endif
