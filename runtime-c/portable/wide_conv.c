/* Four output channels at a time. EQT_INPUT, EQT_OUTPUT: types. EQT_DEPTHWISE: 1 where
 * each of the four reads an input channel of its own. EQT_OFFSET: 0 where no weight needs one.
 * Weights are [four channels][y][x][input channel in the group][lane]. */
#include "wide_layer.h"

/* `codes` and `weights` point at the first tap that lies inside the input. */
EQ_SUBROUTINE void eqt_window_sums(const eqt_wide_conv_layer *layer, const EQT_INPUT *codes,
                                   const EQ_ROM EQT_WEIGHT *weights, int32_t height, int32_t width,
                                   eqt_sum *sums) {
  const eq_window *window = &layer->window;
  const int32_t depth = EQT_DEPTHWISE ? 1 : layer->group_inputs;
  const int32_t zero_point = layer->input_zero_point;
  const int32_t offset = EQT_OFFSET ? layer->weight_offset : 0;
  const int32_t column_step = window->x.dilation * layer->input_channels;
  const int32_t row_step = window->y.dilation * window->x.input_length * layer->input_channels;
  eqt_sum a = 0, b = 0, c = 0, d = 0;
  for (int32_t y = 0; y < height; y++) {
    const EQ_ROM EQT_WEIGHT *tap = weights + y * window->x.size * depth * 4;
    EQ_ROLLED
    for (int32_t x = 0; x < width; x++) {
      const EQT_INPUT *code = codes + y * row_step + x * column_step;
      EQ_ROLLED
      for (const EQT_INPUT *end = code + depth; code != end; code++, tap += 4) {
        a += (eqt_sum)(code[0] - zero_point) * (tap[0] + offset);
        b += (eqt_sum)(code[1 * EQT_DEPTHWISE] - zero_point) * (tap[1] + offset);
        c += (eqt_sum)(code[2 * EQT_DEPTHWISE] - zero_point) * (tap[2] + offset);
        d += (eqt_sum)(code[3 * EQT_DEPTHWISE] - zero_point) * (tap[3] + offset);
      }
    }
  }
  sums[0] = a;
  sums[1] = b;
  sums[2] = c;
  sums[3] = d;
}

EQ_INLINE void eqt_wide_pixel(const eqt_wide_conv_layer *layer, const EQT_INPUT *input,
                              eq_taps down, eq_taps across, EQT_OUTPUT *codes) {
  const eq_window *window = &layer->window;
  const int32_t depth = layer->group_inputs;
  const int32_t width = across.end - across.first;
  const int32_t height = width > 0 ? down.end - down.first : 0;
  const EQ_ROM EQT_WEIGHT *weights = layer->weights;
  int32_t first_weight = 0;
  if (height > 0) {
    input += (down.position * window->x.input_length + across.position) * layer->input_channels;
    first_weight = (down.first * window->x.size + across.first) * depth * 4;
  }
  for (int32_t group = 0, channel = 0; group < layer->groups; group++) {
    for (const int32_t end = channel + layer->group_outputs; channel < end;) {
      eqt_sum sums[4];
      eqt_window_sums(layer, input + (EQT_DEPTHWISE ? channel : group * depth),
                      weights + first_weight, height, width, sums);
      weights += window->y.size * window->x.size * depth * 4;
      EQ_ROLLED
      for (int lane = 0; lane < 4 && channel < end; lane++, channel++) {
        const eqt_sum sum = sums[lane] + eqt_bias(layer->bias, channel);
        codes[channel] = (EQT_OUTPUT)eqt_sum_code(&layer->requantize, channel, sum);
      }
    }
  }
}

EQ_KERNEL void eqt_wide_conv(const eqt_wide_conv_layer *layer, const int8_t *input,
                             int8_t *output) {
  const eq_window *window = &layer->window;
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++) {
      eqt_wide_pixel(layer, EQ_READ_AS(EQT_INPUT, input), down, eq_taps_inside(&window->x, x),
                     codes);
      codes += layer->groups * layer->group_outputs;
    }
  }
}
