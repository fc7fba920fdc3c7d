/* The mean over the middle axis of [blocks][terms][channels]. */
#include "column_sums.h"
#include "scaling.h"

typedef struct {
  int32_t blocks;
  int32_t terms;
  int32_t channels;
  eq_scaling scaling;
  int32_t zero_point;
  eq_code_range range;
} eqt_vector_mean_layer;

EQ_KERNEL void eqt_vector_mean(const eqt_vector_mean_layer *layer, const int8_t *input,
                               int8_t *output) {
  const int32_t channels = layer->channels;
  for (int32_t block = 0; block < layer->blocks; block++) {
    for (int32_t channel = 0; channel < channels; channel += EQ_LANES) {
      const int32_t count = channels - channel;
      const eq_lanes sums =
          eq_add_rows_to_lanes(eq_lanes_splat(0), input + channel, layer->terms, channels, count);
      const eq_lanes codes = eq_lanes_add(eq_lanes_scale(EQT_ROUNDING, sums, layer->scaling),
                                          eq_lanes_splat(layer->zero_point));
      eq_store_clamped(output + channel, codes, layer->range, count);
    }
    input += layer->terms * channels;
    output += channels;
  }
}
