/* For windows that overlap along a row. Scratch holds a strip of the input, column by column, so
 * that each window lies in one piece and neighbours share their columns.
 *
 * EQT_CHANNELS: of the input. Where they fill whole words, they are in the order of widen.h. */
#include "../portable/window.h"
#include "conv_tiles.h"
#include "widen.h"

typedef struct {
  eq_window window;
  int32_t zero_point;
  eq_filters filters;
  int32_t pixels_at_once;
} eqt_dsp_conv_strips_layer;

/* Fills one window row's place in `count` columns, which are `pitch` codes apart. */
EQ_SUBROUTINE eq_int16 *eqt_strip_codes(eq_int16 *strip, int32_t pitch, int32_t count,
                                        const int8_t *codes) {
#if EQT_CHANNELS < 4
  /* First layers. Two columns a round, all loads first. */
  EQ_ROLLED
  for (; count >= 2; count -= 2, strip += 2 * pitch, codes += 2 * EQT_CHANNELS) {
    int16_t pair[2 * EQT_CHANNELS];
    for (int index = 0; index < 2 * EQT_CHANNELS; index++) pair[index] = codes[index];
    for (int index = 0; index < EQT_CHANNELS; index++) {
      strip[index] = pair[index];
      strip[pitch + index] = pair[EQT_CHANNELS + index];
    }
  }
#endif
  EQ_ROLLED
  for (; count > 0; count--, strip += pitch, codes += EQT_CHANNELS) {
    if (EQT_CHANNELS % 4 == 0) {
      eq_widen((eq_int32 *)(void *)strip, 1, codes, EQT_CHANNELS);
    } else {
      for (int32_t channel = 0; channel < EQT_CHANNELS; channel++) strip[channel] = codes[channel];
    }
  }
  return strip;
}

EQ_INLINE eq_int16 *eqt_strip_padding(eq_int16 *strip, int32_t pitch, int32_t count,
                                      int32_t zero_point) {
  EQ_ROLLED
  for (; count > 0; count--, strip += pitch) {
    for (int32_t channel = 0; channel < EQT_CHANNELS; channel++)
      strip[channel] = (int16_t)zero_point;
  }
  return strip;
}

EQ_SUBROUTINE void eqt_gather_strip(const eqt_dsp_conv_strips_layer *layer, const int8_t *input,
                                    int32_t top, int32_t left, int32_t columns, eq_int16 *strip) {
  const eq_window *window = &layer->window;
  const int32_t width = window->x.input_length;
  const int32_t pitch = window->y.size * EQT_CHANNELS;
  const int32_t before = eq_clamp(-left, 0, columns);
  const int32_t inside = eq_clamp(width - left, before, columns) - before;
  for (int32_t row = 0; row < window->y.size; row++, strip += EQT_CHANNELS) {
    const int32_t y = top + row * window->y.dilation;
    eq_int16 *rest = strip;
    int32_t padding = columns;
    if (inside > 0 && eq_is_inside(&window->y, y)) {
      rest = eqt_strip_padding(strip, pitch, before, layer->zero_point);
      rest =
          eqt_strip_codes(rest, pitch, inside, input + (y * width + left + before) * EQT_CHANNELS);
      padding -= before + inside;
    }
    eqt_strip_padding(rest, pitch, padding, layer->zero_point);
  }
}

EQ_KERNEL void eqt_dsp_conv_strips(const eqt_dsp_conv_strips_layer *layer, const int8_t *input,
                                   int8_t *output, int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->filters.channels;
  int8_t *pixel = output;
  eqt_tiles_job job;
  eqt_start_job(&job, &layer->filters, scratch);
  job.pair_bytes = 2 * EQT_SECOND;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    for (int32_t x = 0; x < window->x.output_length;) {
      const int32_t count = eq_clamp((window->x.output_length - x) & ~1, 1, layer->pixels_at_once);
      const int32_t columns = (count - 1) * window->x.stride + window->x.size;
      eqt_gather_strip(layer, input, eq_window_start(&window->y, y), eq_window_start(&window->x, x),
                       columns, (eq_int16 *)(void *)scratch);
      eqt_multiply_pixels(&job, pixel, count, channels);
      pixel += count * channels;
      x += count;
    }
  }
  eq_activate(&layer->filters.activation, output);
}
