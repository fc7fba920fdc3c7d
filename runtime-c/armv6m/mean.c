/* The mean over the middle axis of [blocks][terms][channels], four aligned channels at a time. */
#include "column_sums.h"
#include "scaled_code.h"

typedef struct {
  int32_t blocks;
  int32_t terms;
  int32_t channels;
  int32_t bias; /* takes out the raise, the input's zero point and the scale's first sum */
  const int32_t *scale;
  eq_codes codes;
} eqt_armv6m_mean_layer;

EQ_KERNEL void eqt_armv6m_mean(const eqt_armv6m_mean_layer *layer, const int8_t *input,
                               int8_t *output) {
  const int32_t channels = layer->channels;
  for (int32_t block = 0; block < layer->blocks; block++, input += layer->terms * channels) {
    for (int32_t first = 0; first < channels; first += 4) {
      int32_t sums[4];
      sums[0] = sums[1] = sums[2] = sums[3] = layer->bias;
      eq_sum_columns(sums, input + first, layer->terms, channels);
      EQ_ROLLED
      for (int32_t lane = 0; lane < 4; lane++) {
        *output++ = eqt_scaled_code((uint32_t)sums[lane], eq_scale_at(layer->scale), &layer->codes);
      }
    }
  }
}
