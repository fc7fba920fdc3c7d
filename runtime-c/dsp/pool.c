/* Four channels at a time, of at least four. EQT_AVERAGE: 1 for the average, 0 for the maximum. */
#include "../portable/average.h"
#include "../portable/window.h"
#include "column_sums.h"
#include "output.h"

typedef struct {
  eq_window window;
  int32_t channels;
  eq_activation activation;
} eqt_dsp_pool_layer;

EQ_INLINE void eqt_pool_word(const int8_t *corner, int32_t height, int32_t width, int32_t row_bytes,
                             int32_t channels, int8_t *output) {
#if EQT_AVERAGE
  int32_t sums[4] = {0, 0, 0, 0};
  for (int32_t row = 0; row < height; row++) {
    eq_add_columns(sums, corner + row * row_bytes, width, channels);
  }
  for (int lane = 0; lane < 4; lane++)
    output[lane] = (int8_t)eq_average(sums[lane], height * width);
#else
  uint32_t peaks = eq_four_bytes(INT8_MIN);
  for (int32_t row = 0; row < height; row++) {
    const int8_t *codes = corner + row * row_bytes;
    for (int32_t column = 0; column < width; column++) {
      peaks = eq_larger_bytes(peaks, eq_load_word(codes + column * channels));
    }
  }
  eq_store_word(output, peaks);
#endif
}

EQ_KERNEL void eqt_dsp_pool(const eqt_dsp_pool_layer *layer, const int8_t *input, int8_t *output) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t row_bytes = window->x.input_length * channels;
  int8_t *pixel = output;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++, pixel += channels) {
      const eq_taps across = eq_taps_inside(&window->x, x);
      const int8_t *corner = input + down.position * row_bytes + across.position * channels;
      int32_t height = down.end - down.first;
      int32_t width = across.end - across.first;
      if (width == window->x.input_length) {
        width *= height; /* Whole rows follow each other as one. */
        height = 1;
      }
      for (int32_t next = 0; next < channels; next += 4) {
        const int32_t first = eq_smaller(next, channels - 4);
        eqt_pool_word(corner + first, height, width, row_bytes, channels, pixel + first);
      }
    }
  }
  eq_activate(&layer->activation, output);
}
