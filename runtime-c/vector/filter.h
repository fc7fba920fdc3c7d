/* The constants of a convolution, depthwise or dense layer, and how its sums become codes. */
#pragma once
#include "lanes.h"

#define EQ_EACH_PIXEL EQ_UNROLLED for (int pixel = 0; pixel < EQ_TILE_PIXELS; pixel++)

/* A step multiplies four codes, or in a depthwise layer one. Every array has whole groups. */
typedef struct {
  int32_t channels;
  int32_t steps;
  const int8_t *weights; /* [group][step][channel of the group][code of the step] */
  const int32_t *biases;
  const int32_t *offset_biases; /* for staged codes that are 128 too high */
  const int32_t *multipliers;   /* null for EQ_SHIFT_ONLY */
  const int32_t *offsets;       /* the zero point and the rounding, before the shift */
  const int32_t *shifts;
  int32_t rescale_mask; /* 0 where all channels share one rescale, else -1 */
  eq_code_range range;
} eq_filter;

/* The first step's weights of a channel. Each further step is a group's weights later. */
EQ_INLINE const int8_t *eq_filter_weights(const eq_filter *filter, int32_t channel,
                                          int32_t step_codes) {
  const int32_t lane = channel & (EQ_GROUP - 1);
  return filter->weights + ((channel - lane) * filter->steps + lane) * step_codes;
}

EQ_INLINE eq_lanes eq_filter_biases(const eq_filter *filter, int32_t channel) {
  return eq_lanes_load((EQ_STAGED_OFFSET ? filter->offset_biases : filter->biases) + channel);
}

typedef struct {
  eq_lanes multipliers;
  eq_lanes offsets;
  eq_lanes shifts;
} eq_filter_rescale;

EQ_INLINE eq_filter_rescale eq_filter_rescale_load(int rounding, const eq_filter *filter,
                                                   int32_t channel) {
  const int32_t index = channel & filter->rescale_mask;
  const eq_filter_rescale rescale = {
      rounding == EQ_SHIFT_ONLY ? eq_lanes_splat(0) : eq_lanes_load(filter->multipliers + index),
      eq_lanes_load(filter->offsets + index), eq_lanes_load(filter->shifts + index)};
  return rescale;
}

/* Any rounding as one addition. TFLite's negative ties need care only where no ReLU hides them. */
EQ_INLINE eq_lanes eq_rescale_sums(int rounding, eq_lanes sums, eq_filter_rescale rescale,
                                   int is_signed, int32_t boost) {
  if (boost) sums = eq_lanes_shift_left(sums, boost);
  eq_lanes scaled = rounding == EQ_SHIFT_ONLY
                        ? eq_lanes_add(sums, rescale.offsets)
                        : eq_lanes_multiply_high_add(sums, rescale.multipliers, rescale.offsets,
                                                     rounding == EQ_ROUND_TWICE);
  if (is_signed) scaled = eq_lanes_add(scaled, eq_lanes_sign(sums));
  return eq_lanes_shift_right(scaled, rescale.shifts);
}
