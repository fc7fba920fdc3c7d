#include "common.h"

typedef struct {
  int32_t pixels;
  int32_t channels;
} eq_sums_add_layer;

EQ_KERNEL void eq_sums_add(const eq_sums_add_layer *layer, const int8_t *input,
                           const int8_t *sums_so_far, int8_t *output) {
  const int32_t channels = layer->channels;
  const int32_t bytes = layer->pixels * channels;
  const eq_int32 *earlier = (const eq_int32 *)(const void *)sums_so_far;
  eq_int32 *sums = (eq_int32 *)(void *)output;
  for (int32_t channel = 0; channel < channels; channel++) {
    int32_t sum = earlier[channel];
    for (int32_t place = channel; place < bytes; place += channels) sum += input[place];
    sums[channel] = sum;
  }
}
