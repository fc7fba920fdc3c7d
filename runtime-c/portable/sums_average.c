#include "average.h"

typedef struct {
  int32_t channels;
  int32_t pixels;
  int32_t lowest;
  int32_t highest;
} eq_sums_average_layer;

EQ_KERNEL void eq_sums_average(const eq_sums_average_layer *layer, const int8_t *input,
                               int8_t *output) {
  const eq_int32 *sums = (const eq_int32 *)(const void *)input;
  for (int32_t channel = 0; channel < layer->channels; channel++) {
    const int32_t average = eq_average(sums[channel], layer->pixels);
    output[channel] = (int8_t)eq_clamp(average, layer->lowest, layer->highest);
  }
}
