#include "rescale.h"
#include "window.h"

typedef struct {
  eq_window window;
  int32_t input_channels;
  int32_t output_channels;
  int32_t multiplier;
  int32_t input_zero_point;
  const EQ_ROM int8_t *weights; /* [output channel][y][x] */
  const EQ_ROM int32_t *bias;   /* with the input's zero point folded in */
  eq_requantize requantize;
} eqt_depthwise_layer;

EQ_INLINE int32_t eqt_depthwise_sum(const eqt_depthwise_layer *layer, const int8_t *input,
                                    int32_t top, int32_t left, int32_t channel) {
  const eq_window *window = &layer->window;
  const EQ_ROM int8_t *weights = layer->weights + channel * window->y.size * window->x.size;
  int32_t sum = layer->bias[channel];
  for (int32_t tap_y = 0; tap_y < window->y.size; tap_y++) {
    const int32_t y = top + tap_y * window->y.dilation;
    for (int32_t tap_x = 0; tap_x < window->x.size; tap_x++) {
      const int32_t x = left + tap_x * window->x.dilation;
      int32_t code = layer->input_zero_point;
      if (eq_is_inside(&window->y, y) && eq_is_inside(&window->x, x)) {
        code = input[(y * window->x.input_length + x) * layer->input_channels];
      }
      sum += code * *weights++;
    }
  }
  return sum;
}

EQ_KERNEL void eqt_depthwise(const eqt_depthwise_layer *layer, const int8_t *input,
                             int8_t *output) {
  const eq_window *window = &layer->window;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const int32_t top = eq_window_start(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++) {
      const int32_t left = eq_window_start(&window->x, x);
      const int8_t *plane = input;
      for (int32_t channel = 0; channel < layer->output_channels; plane++) {
        for (const int32_t end = channel + layer->multiplier; channel < end; channel++) {
          const int32_t sum = eqt_depthwise_sum(layer, plane, top, left, channel);
          *output++ = eq_output_code(EQT_ROUNDING, &layer->requantize, channel, sum);
        }
      }
    }
  }
}
