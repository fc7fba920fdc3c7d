#include "conv_sum.h"

EQ_KERNEL void eqt_conv(const eqt_conv_layer *layer, const int8_t *input, int8_t *output) {
  const eq_window *window = &layer->window;
  const int32_t row_length = window->y.size * window->x.size * layer->group_inputs;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const int32_t top = eq_window_start(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++) {
      const int32_t left = eq_window_start(&window->x, x);
      const int8_t *group = input;
      for (int32_t channel = 0; channel < layer->output_channels; group += layer->group_inputs) {
        for (const int32_t end = channel + layer->group_outputs; channel < end; channel++) {
          const EQ_ROM int8_t *weights = layer->weights + channel * row_length;
          const int32_t sum = eqt_conv_sum(layer, group, top, left, weights, layer->bias[channel]);
          *output++ = eq_output_code(EQT_ROUNDING, &layer->requantize, channel, sum);
        }
      }
    }
  }
}
