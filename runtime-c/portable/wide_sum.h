/* EQT_WIDE_SUMS: 1 for 48-bit sums, whose multipliers have 15 bits and round once. */
#pragma once
#include "rescale.h"

#if EQT_WIDE_SUMS
typedef int64_t eqt_sum;

/* Two words each, the low one first, so that the array needs no wider alignment. */
EQ_INLINE eqt_sum eqt_bias(const int32_t *biases, int32_t channel) {
  return biases[2 * channel + 1] * (INT64_C(1) << 32) + (uint32_t)biases[2 * channel];
}

EQ_INLINE int32_t eqt_sum_code(const eq_requantize *stage, int32_t channel, eqt_sum sum) {
  const int32_t index = channel & stage->channel_mask;
  const int bits = 15 - stage->shifts[index];
  const int64_t code =
      ((sum * stage->multipliers[index] + (INT64_C(1) << (bits - 1))) >> bits) + stage->zero_point;
  if (code < stage->lowest) return stage->lowest;
  return code > stage->highest ? stage->highest : (int32_t)code;
}
#else
typedef int32_t eqt_sum;

EQ_INLINE eqt_sum eqt_bias(const int32_t *biases, int32_t channel) {
  return biases[channel];
}

EQ_INLINE int32_t eqt_sum_code(const eq_requantize *stage, int32_t channel, eqt_sum sum) {
  return eq_any_output_code(stage, channel, sum);
}
#endif
