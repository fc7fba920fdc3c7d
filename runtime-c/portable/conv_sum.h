#pragma once
#include "dot.h"
#include "rescale.h"
#include "window.h"

typedef struct {
  eq_window window;
  int32_t input_channels;
  int32_t output_channels;
  int32_t group_inputs;
  int32_t group_outputs;
  int32_t input_zero_point;
  const EQ_ROM int8_t *weights; /* [output channel][y][x][input channel in the group] */
  const EQ_ROM int32_t *bias;   /* with the input's zero point folded in */
  eq_requantize requantize;
} eqt_conv_layer;

EQ_INLINE int32_t eqt_conv_sum(const eqt_conv_layer *layer, const int8_t *input, int32_t top,
                               int32_t left, const EQ_ROM int8_t *weights, int32_t sum) {
  const eq_window *window = &layer->window;
  const int32_t depth = layer->group_inputs;
  for (int32_t tap_y = 0; tap_y < window->y.size; tap_y++) {
    const int32_t y = top + tap_y * window->y.dilation;
    for (int32_t tap_x = 0; tap_x < window->x.size; tap_x++, weights += depth) {
      const int32_t x = left + tap_x * window->x.dilation;
      if (eq_is_inside(&window->y, y) && eq_is_inside(&window->x, x)) {
        const int32_t pixel = y * window->x.input_length + x;
        sum = eq_dot(sum, input + pixel * layer->input_channels, weights, depth);
      } else {
        for (int32_t index = 0; index < depth; index++)
          sum += layer->input_zero_point * weights[index];
      }
    }
  }
  return sum;
}
