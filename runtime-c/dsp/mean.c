/* The mean over the middle axis of [blocks][terms][channels], with at least four channels. */
#include "../portable/rescale.h"
#include "column_sums.h"

typedef struct {
  int32_t blocks;
  int32_t terms;
  int32_t channels;
  int32_t bias; /* takes the input's zero point out of the sum */
  eq_requantize requantize;
} eqt_dsp_mean_layer;

EQ_KERNEL void eqt_dsp_mean(const eqt_dsp_mean_layer *layer, const int8_t *input, int8_t *output) {
  const int32_t channels = layer->channels;
  for (int32_t block = 0; block < layer->blocks; block++) {
    for (int32_t next = 0; next < channels; next += 4) {
      const int32_t first = eq_smaller(next, channels - 4);
      int32_t sums[4] = {0, 0, 0, 0};
      eq_add_columns(sums, input + first, layer->terms, channels);
      for (int lane = 0; lane < 4; lane++) {
        output[first + lane] =
            eq_output_code(EQT_ROUNDING, &layer->requantize, 0, sums[lane] + layer->bias);
      }
    }
    input += layer->terms * channels;
    output += channels;
  }
}
