/* A weight word holds two steps of depth for two channels, A and B: bytes A0, B0, A1, B1.
 *
 * With EQT_FUSED, each half is the number 256 * B + A instead. One SMLAD on the word as it is then
 * sums 256 * B's products + A's, and B's sum is recovered at the end by subtracting A's. That saves
 * unpacking B, and is used where B's sum is known to fit in 24 bits. */
#pragma once
#include "simd.h"

/* Adds one word's products with two 16-bit codes to sums[0] (A) and sums[1] (B). */
EQ_INLINE void eqt_accumulate_pair(uint32_t *sums, uint32_t codes, uint32_t weights) {
  const uint32_t lanes[2] = {eq_even_bytes(weights), EQT_FUSED ? weights : eq_odd_bytes(weights)};
  for (int channel = 0; channel < 2; channel++) {
    sums[channel] += (uint32_t)(eq_low_half(codes) * eq_low_half(lanes[channel]) +
                                eq_high_half(codes) * eq_high_half(lanes[channel]));
  }
}

EQ_INLINE int32_t eqt_channel_sum(const uint32_t *sums, int channel) {
  if (EQT_FUSED && channel % 2 == 1) return (int32_t)(sums[channel] - sums[channel - 1]) >> 8;
  return (int32_t)sums[channel];
}
