#pragma once
#include "rescale.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t channels;
  const EQ_ROM int8_t *weights; /* [channel][depth] */
  const EQ_ROM int32_t *bias;   /* with the input's zero point folded in */
  eq_requantize requantize;
} eqt_dense_layer;
