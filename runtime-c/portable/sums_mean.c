#include "rescale.h"

typedef struct {
  int32_t channels;
  int32_t bias; /* takes the input's zero point out of the sum */
  eq_requantize requantize;
} eqt_sums_mean_layer;

EQ_KERNEL void eqt_sums_mean(const eqt_sums_mean_layer *layer, const int8_t *input,
                             int8_t *output) {
  const eq_int32 *sums = (const eq_int32 *)(const void *)input;
  for (int32_t channel = 0; channel < layer->channels; channel++) {
    output[channel] =
        eq_output_code(EQT_ROUNDING, &layer->requantize, 0, sums[channel] + layer->bias);
  }
}
