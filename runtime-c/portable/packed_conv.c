/* Convolution or depthwise. Expands one filter at a time into scratch, for a row of the output. */
#include "conv_sum.h"
#include "packed_rows.h"

typedef struct {
  eqt_conv_layer conv; /* without weights */
  eq_packed_rows rows;
} eqt_packed_conv_layer;

EQ_KERNEL void eqt_packed_conv(const eqt_packed_conv_layer *layer, const int8_t *input,
                               int8_t *output, int8_t *scratch) {
  const eqt_conv_layer *conv = &layer->conv;
  const eq_window *window = &conv->window;
  const int32_t channels = conv->output_channels, width = window->x.output_length;
  const int32_t words = (window->y.size * window->x.size * conv->group_inputs + 3) >> 2;
  for (int32_t y = 0; y < window->y.output_length; y++, output += width * channels) {
    const int32_t top = eq_window_start(&window->y, y);
    const int8_t *group = input;
    eq_row_reader reader;
    eq_start_rows(&reader, &layer->rows, 4);
    for (int32_t channel = 0; channel < channels; group += conv->group_inputs) {
      for (const int32_t end = channel + conv->group_outputs; channel < end; channel++) {
        eq_next_row(&reader);
        eq_expand_words(&reader, scratch, words);
        for (int32_t x = 0; x < width; x++) {
          const int32_t left = eq_window_start(&window->x, x);
          const int32_t sum = eqt_conv_sum(conv, group, top, left, scratch, conv->bias[channel]);
          output[x * channels + channel] =
              eq_output_code(EQT_ROUNDING, &conv->requantize, channel, sum);
        }
      }
    }
  }
}
