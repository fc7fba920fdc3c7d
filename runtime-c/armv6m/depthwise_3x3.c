/* Bands of output rows for slide.h. Scratch is a row of padding. */
#include "../portable/window.h"
#include "fill.h"
#include "slide.h"

#define EQT_LARGEST_BAND 4

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t zero_point;
  int32_t band_rows;
  int32_t padding_words;
  const int32_t *filters;
  eq_codes codes;
} eqt_armv6m_depthwise_3x3_layer;

EQ_KERNEL void eqt_armv6m_depthwise_3x3(const eqt_armv6m_depthwise_3x3_layer *layer,
                                        const int8_t *input, int8_t *output, int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t reach = eq_window_start(&window->x, window->x.output_length - 1) + 3;
  const int32_t read_bytes = eq_smaller(reach, window->x.input_length) * channels;
  eq_fill_words((eq_int32 *)(void *)scratch, layer->padding_words, layer->zero_point);

  eqt_slide_row band[EQT_LARGEST_BAND];
  eqt_slide_job job;
  eq_pass_start(&job.pass, &layer->codes, eqt_exact_code);
  job.pass.source = band;
  job.pass.filters = layer->filters;
  job.start = -read_bytes;
  job.step = channels;
  job.pads_left = window->x.padding;
  job.pads_right = reach > window->x.input_length;
  job.zero_point = layer->zero_point;
  job.two_zero_points = 65537 * layer->zero_point;
  const int32_t anchor = EQT_STRIDE == 1 ? window->x.output_length - job.pads_right : 0;

  eqt_slide_row *row = band;
  EQ_ROLLED
  for (int32_t y = 0; y < window->y.output_length; y++) {
    EQ_ROLLED
    for (int32_t tap = 0; tap < 3; tap++) {
      const int32_t line = eq_window_start(&window->y, y) + tap * window->y.dilation;
      const int is_inside = eq_is_inside(&window->y, line);
      const int8_t *codes = is_inside ? input + line * window->x.input_length * channels : scratch;
      row->inputs[tap] = codes + read_bytes;
    }
    row->output = output + (y * window->x.output_length + anchor) * channels;
    if (++row == band + layer->band_rows || y == window->y.output_length - 1) {
      job.pass.source_end = row;
      eqt_slide(&job);
      row = band;
    }
  }
}
