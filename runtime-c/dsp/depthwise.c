/* Any window. Scratch holds the table of taps, and then one pixel of padding. */
#include "../portable/window.h"
#include "depthwise_taps.h"

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t zero_point;
  int32_t padding_words; /* 0 where no window touches padding */
  const int32_t *filters;
  int32_t filter_words;
  eq_activation activation;
} eqt_dsp_depthwise_layer;

EQ_KERNEL void eqt_dsp_depthwise(const eqt_dsp_depthwise_layer *layer, const int8_t *input,
                                 int8_t *output, int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t width = window->x.input_length;
  const int32_t last_left = width - 1 - (window->x.size - 1) * window->x.dilation;
  eq_int32 *const taps = (eq_int32 *)(void *)scratch;
  eq_int32 *const padding = taps + window->y.size * window->x.size + 1;
  for (int32_t word = 0; word < layer->padding_words; word++) {
    padding[word] = (int32_t)eq_four_bytes(layer->zero_point);
  }
  /* Input and scratch are both in the arena, so one base reaches both. */
  const int32_t to_padding = (int32_t)((const int8_t *)padding - input);

  eqt_taps_job job;
  job.base = input;
  job.taps = taps;
  job.taps_end = padding - 1;
  job.filters = layer->filters;
  job.filters_end = layer->filters + layer->filter_words;
  job.output = output;
  job.input_step = window->x.stride * channels;
  job.output_step = channels * EQT_MULTIPLIER;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const int32_t top = eq_window_start(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x += job.pixels) {
      const int32_t left = eq_window_start(&window->x, x);
      int is_padded = 0;
      eq_int32 *tap = taps;
      for (int32_t row = top, rows = window->y.size; rows > 0; rows--, row += window->y.dilation) {
        const uint32_t row_width = eq_is_inside(&window->y, row) ? (uint32_t)width : 0;
        int32_t column = left;
        for (int32_t columns = window->x.size; columns > 0; columns--) {
          const int is_inside = (uint32_t)column < row_width;
          *tap++ = is_inside ? (row * width + column) * channels : to_padding;
          is_padded |= !is_inside;
          column += window->x.dilation;
        }
      }
      /* Pixels without padding share a table. */
      job.pixels = is_padded ? 1 : (last_left - left) / window->x.stride + 1;
      job.pixels = eq_smaller(job.pixels, window->x.output_length - x);
      eqt_depthwise_taps(&job);
      job.output += job.pixels * job.output_step;
    }
  }
  eq_activate(&layer->activation, output);
}
