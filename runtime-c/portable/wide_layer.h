/* EQT_WEIGHT: the type of the weights. */
#pragma once
#include "wide_sum.h"
#include "window.h"

typedef struct {
  eq_window window;
  int32_t input_channels;
  int32_t groups;
  int32_t group_inputs;
  int32_t group_outputs;
  int32_t input_zero_point;
  int32_t weight_offset;
  const EQ_ROM EQT_WEIGHT *weights; /* in the kernel's own order */
  const EQ_ROM int32_t *bias;
  eq_requantize requantize;
} eqt_wide_conv_layer;
