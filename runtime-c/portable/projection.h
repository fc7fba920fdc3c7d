/* What comes before and after the products, on every instruction set.
 * EQT_PER_TOKEN: each token has a step of its own. EQT_BIAS: the type of the biases. */
#pragma once
#include "tokens.h"

#define EQT_LARGEST_STEP 16383

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t padded_depth; /* a multiple of 4 */
  int32_t channels;
  eq_narrowing narrowing;
  int32_t boost;
  const EQ_ROM int32_t *multipliers;
  const EQ_ROM EQT_BIAS *bias;
} eqt_projection;

/* Writes a token's codes, then zeros, to the start of `scratch`. Gives its step times 2^17. */
EQ_SUBROUTINE int32_t eqt_narrow_token(const eqt_projection *layer, const eq_int16 *x,
                                       int8_t *scratch) {
  const eq_narrowing narrowing = layer->narrowing;
  const int32_t depth = layer->depth, padded_depth = layer->padded_depth;
  int8_t *EQ_APART codes = scratch;
  EQ_ROLLED
  for (int32_t at = depth; at < padded_depth; at++) codes[at] = 0;
  if (!EQT_PER_TOKEN) {
    EQ_ROLLED
    for (int32_t at = 0; at < depth; at++) codes[at] = (int8_t)eq_narrow(&narrowing, at, x[at]);
    return 0;
  }
  eq_int32 *EQ_APART scaled = EQ_WRITE_AS(eq_int32, scratch + padded_depth);
  const int32_t limit = narrowing.highest * EQT_LARGEST_STEP;
  int32_t lowest = 0, highest = 1;
  EQ_ROLLED
  for (int32_t at = 0; at < depth; at++) {
    const int32_t value = eq_scale_channel(&narrowing, at, x[at]);
    scaled[at] = value;
    lowest = eq_smaller(lowest, value);
    highest = eq_larger(highest, value);
  }
  int32_t peak = eq_larger(-lowest, highest);
  if (peak > limit) {
    EQ_ROLLED
    for (int32_t at = 0; at < depth; at++) scaled[at] = eq_clamp(scaled[at], -limit, limit);
    peak = limit;
  }
  const int32_t step = (peak - 1) / narrowing.highest + 1, inverse = INT32_MAX / step;
  EQ_ROLLED
  for (int32_t at = 0; at < depth; at++)
    codes[at] = (int8_t)eq_multiply_top(2 * scaled[at], inverse);
  return step << 17;
}

/* How much of the scratch eqt_narrow_token takes. */
EQ_INLINE int32_t eqt_token_bytes(const eqt_projection *layer) {
  return layer->padded_depth + (EQT_PER_TOKEN ? 4 * layer->depth : 0);
}

EQ_INLINE int16_t eqt_projected(const eqt_projection *layer, int32_t channel, int32_t step,
                                int32_t sum) {
  int32_t multiplier = layer->multipliers[channel];
  if (EQT_PER_TOKEN) multiplier = eq_multiply_top(step, multiplier);
  const int32_t scaled = eq_multiply_top(eq_shift_left(sum, layer->boost + 1), multiplier);
  return eq_saturate(scaled + layer->bias[channel]);
}
