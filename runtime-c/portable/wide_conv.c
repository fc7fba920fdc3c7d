/* EQT_INPUT, EQT_OUTPUT, EQT_WEIGHT: types. */
#include "wide_sum.h"
#include "window.h"

typedef struct {
  eq_window window;
  int32_t input_channels;
  int32_t groups;
  int32_t group_inputs;
  int32_t group_outputs;
  int32_t input_zero_point;
  int32_t weight_offset;
  const EQT_WEIGHT *weights; /* [output channel][y][x][input channel in the group] */
  const int32_t *bias;
  eq_requantize requantize;
} eqt_wide_conv_layer;

/* `codes` and `weights` point at the first tap that lies inside the input. */
EQ_INLINE eqt_sum eqt_window_sum(const eqt_wide_conv_layer *layer, const EQT_INPUT *codes,
                                 const EQT_WEIGHT *weights, int32_t height, int32_t width) {
  const eq_window *window = &layer->window;
  const int32_t depth = layer->group_inputs;
  const int32_t zero_point = layer->input_zero_point, offset = layer->weight_offset;
  const int32_t column_step = window->x.dilation * layer->input_channels;
  const int32_t row_step = window->y.dilation * window->x.input_length * layer->input_channels;
  eqt_sum sum = 0;
  for (int32_t y = 0; y < height; y++) {
    for (int32_t x = 0; x < width; x++) {
      const EQT_INPUT *pixel = codes + y * row_step + x * column_step;
      const EQT_WEIGHT *tap = weights + (y * window->x.size + x) * depth;
      for (int32_t index = 0; index < depth; index++)
        sum += (pixel[index] - zero_point) * (tap[index] + offset);
    }
  }
  return sum;
}

EQ_KERNEL void eqt_wide_conv(const eqt_wide_conv_layer *layer, const int8_t *input,
                             int8_t *output) {
  const eq_window *window = &layer->window;
  const int32_t depth = layer->group_inputs;
  const int32_t row_length = window->y.size * window->x.size * depth;
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++) {
      const eq_taps across = eq_taps_inside(&window->x, x);
      const int32_t height = down.end - down.first, width = across.end - across.first;
      const int32_t corner =
          (down.position * window->x.input_length + across.position) * layer->input_channels;
      const int32_t first_weight = (down.first * window->x.size + across.first) * depth;
      for (int32_t group = 0, channel = 0; group < layer->groups; group++) {
        for (const int32_t end = channel + layer->group_outputs; channel < end; channel++) {
          eqt_sum sum = eqt_bias(layer->bias, channel);
          if (height > 0 && width > 0) {
            sum +=
                eqt_window_sum(layer, EQ_READ_AS(EQT_INPUT, input) + corner + group * depth,
                               layer->weights + channel * row_length + first_weight, height, width);
          }
          *codes++ = (EQT_OUTPUT)eqt_sum_code(&layer->requantize, channel, sum);
        }
      }
    }
  }
}
