/* Gathers a few pairs of pixels into scratch, their words interleaved, then multiplies them by all
 * filters.
 *
 * EQT_POINTWISE: each pixel reads only itself. EQT_SEGMENT_BYTES: the bytes in a segment where
 * they are few enough to unroll, else 0. */
#include "conv_tiles.h"
#include "gather.h"

typedef struct {
  eq_gather gather;
  eq_filters filters;
  int32_t groups;
  int32_t pixels_at_once;
} eqt_dsp_conv_layer;

/* Gathers the windows of `count` output pixels from number `first` on. */
EQ_SUBROUTINE void eqt_gather_pixels(const eqt_dsp_conv_layer *layer, const int8_t *input,
                                     int32_t first, int32_t count, int8_t *scratch) {
  const eq_gather *gather = &layer->gather;
  const int32_t channels = gather->channels;
  const int32_t bytes = EQT_SEGMENT_BYTES ? EQT_SEGMENT_BYTES : gather->segment_bytes;
  eq_int32 *patch = (eq_int32 *)(void *)scratch;
  /* A pair's second pixel starts one word on, and the next pair after both. */
  int32_t advance = 1;
  const int32_t patch_words = 2 * layer->filters.steps;
#if EQT_POINTWISE
  for (input += first * channels; count > 0; count--, input += channels) {
    eq_widen_segment(patch, input, bytes);
    patch += advance;
    advance = patch_words - advance;
  }
#else
  const eq_window *window = &gather->window;
  const int32_t row_bytes = window->x.input_length * channels;
  const int32_t row_step = row_bytes * window->y.dilation;
  const int32_t last_top = window->y.input_length - 1 - (window->y.size - 1) * window->y.dilation;
  const int32_t last_left = gather->segments > 1 ? -1 : window->x.input_length - window->x.size;
  int32_t y = first / window->x.output_length;
  for (int32_t x = first % window->x.output_length; count > 0; y++, x = 0) {
    const int32_t top = eq_window_start(&window->y, y);
    const uint32_t inner_lefts =
        top < 0 || top > last_top ? 0 : (uint32_t)eq_larger(last_left + 1, 0);
    int32_t left = eq_window_start(&window->x, x);
    int32_t in_row = eq_smaller(count, window->x.output_length - x);
    for (count -= in_row; in_row > 0; in_row--, left += window->x.stride) {
      if ((uint32_t)left < inner_lefts) {
        const int8_t *codes = input + top * row_bytes + left * channels;
        eq_int32 *words = eq_widen_segment(patch, codes, bytes);
        for (int32_t row = window->y.size - 1; row > 0; row--) {
          codes += row_step;
          words = eq_widen_segment(words, codes, bytes);
        }
      } else {
        eq_gather_with_padding(gather, input, top, left, patch, scratch);
      }
      patch += advance;
      advance = patch_words - advance;
    }
  }
#endif
}

EQ_KERNEL void eqt_dsp_conv(const eqt_dsp_conv_layer *layer, const int8_t *input, int8_t *output,
                            int8_t *scratch) {
  const eq_window *window = &layer->gather.window;
  const int32_t pixels = window->y.output_length * window->x.output_length;
  const int32_t channels = layer->filters.channels * layer->groups;
  eqt_tiles_job job;
  eqt_start_job(&job, &layer->filters, scratch);
  job.pair_bytes = layer->filters.steps * EQT_PITCH;
  for (int32_t group = 0; group < layer->groups; group++) {
    const int8_t *group_input = input + group * layer->gather.segment_bytes;
    int8_t *group_output = output + group * layer->filters.channels;
    job.filters = layer->filters.words + group * layer->filters.word_count;
    job.filters_end = job.filters + layer->filters.word_count;
    for (int32_t first = 0; first < pixels;) {
      const int32_t count = eq_clamp((pixels - first) & ~1, 1, layer->pixels_at_once);
      eqt_gather_pixels(layer, group_input, first, count, scratch);
      eqt_multiply_pixels(&job, group_output + first * channels, count, channels);
      first += count;
    }
  }
  eq_activate(&layer->filters.activation, output);
}
