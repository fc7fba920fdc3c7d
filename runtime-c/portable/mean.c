#include "axes.h"
#include "rescale.h"

typedef struct {
  eq_axes kept;
  eq_axes reduced;
  int32_t bias; /* takes the input's zero point out of the sum */
  eq_requantize requantize;
} eq_mean_layer;

EQ_KERNEL void eq_mean(const eq_mean_layer *layer, const int8_t *input, int8_t *output) {
  eq_cursor kept;
  eq_cursor reduced;
  eq_cursor_start(&kept, &layer->kept);
  eq_cursor_start(&reduced, &layer->reduced);
  for (int32_t index = 0; index < layer->kept.count; index++) {
    int32_t sum = layer->bias;
    for (int32_t term = 0; term < layer->reduced.count; term++) {
      sum += input[kept.offset + reduced.offset];
      eq_cursor_advance(&reduced, &layer->reduced);
    }
    output[index] = eq_output_code(&layer->requantize, 0, sum);
    eq_cursor_advance(&kept, &layer->kept);
  }
}
