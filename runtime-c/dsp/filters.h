#pragma once
#include "output.h"

/* A convolution's filters, packed as conv_tiles.h describes. The counts are for one of its groups.
 */
typedef struct {
  int32_t channels;
  int32_t steps;
  const int32_t *words;
  int32_t word_count;
  eq_activation activation;
} eq_filters;
