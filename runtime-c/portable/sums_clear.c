#include "common.h"

typedef struct {
  int32_t channels;
} eq_sums_clear_layer;

EQ_KERNEL void eq_sums_clear(const eq_sums_clear_layer *layer, int8_t *output) {
  eq_int32 *sums = (eq_int32 *)(void *)output;
  for (int32_t channel = layer->channels - 1; channel >= 0; channel--) sums[channel] = 0;
}
