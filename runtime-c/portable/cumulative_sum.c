#include "slopes.h"

/* Sums along the middle axis of [blocks][length][stride]. */
typedef struct {
  int32_t blocks;
  int32_t length;
  int32_t stride;
  int32_t exclusive;
  int32_t reverse;
  int32_t start;
  int32_t zero_point;
  eq_slopes slopes;
} eqt_cumulative_sum_layer;

EQ_KERNEL void eqt_cumulative_sum(const eqt_cumulative_sum_layer *layer, const int8_t *input,
                                  int8_t *output) {
  for (int32_t block = 0; block < layer->blocks; block++) {
    for (int32_t lane = 0; lane < layer->stride; lane++) {
      int32_t total = layer->start;
      for (int32_t step = 0; step < layer->length; step++) {
        const int32_t place = layer->reverse ? layer->length - 1 - step : step;
        const int32_t index = (block * layer->length + place) * layer->stride + lane;
        const int32_t term = input[index] - layer->zero_point;
        const int32_t shown = eq_clamp(layer->exclusive ? total : total + term, -4095, 4095);
        const int32_t scaled =
            eq_slope(EQT_ROUNDING, &layer->slopes, 0, shown * (INT32_C(1) << 19));
        output[index] = (int8_t)eq_slopes_code(&layer->slopes, scaled);
        total += term;
      }
    }
  }
}
