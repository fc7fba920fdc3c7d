/* EQT_AVERAGE: 1 for the average of each window, 0 for its maximum. */
#include "../portable/window.h"
#include "column_sums.h"

typedef struct {
  eq_window window;
  int32_t channels;
  eq_code_range range;
} eqt_vector_pool_layer;

/* The part of a window that lies inside the input. */
typedef struct {
  int32_t height;
  int32_t width;
  int32_t row_bytes;
  int32_t pixel_bytes;
} eqt_patch;

#if EQT_AVERAGE
EQ_INLINE eq_codes eqt_pool_vector(const int8_t *corner, eqt_patch patch, int32_t count) {
  eq_lanes sums = eq_lanes_splat(0);
  for (int32_t row = 0; row < patch.height; row++) {
    const int8_t *codes = corner + row * patch.row_bytes;
    sums = eq_add_rows_to_lanes(sums, codes, patch.width, patch.pixel_bytes, count);
  }
  /* Slightly too large, which sends ties away from zero. It is exact up to 2,896 terms. */
  const uint32_t terms = (uint32_t)(patch.height * patch.width);
  const int32_t reciprocal = terms > 1 ? (int32_t)((UINT32_C(1) << 31) / terms + 1) : INT32_MAX;
  return eq_lanes_narrow(eq_lanes_multiply_high(sums, eq_lanes_splat(reciprocal)));
}
#else
EQ_INLINE eq_codes eqt_pool_vector(const int8_t *corner, eqt_patch patch, int32_t count) {
  eq_codes peaks = eq_codes_splat(INT8_MIN);
  for (int32_t row = 0; row < patch.height; row++) {
    const int8_t *codes = corner + row * patch.row_bytes;
    for (int32_t column = 0; column < patch.width; column++) {
      peaks = eq_codes_larger(peaks, eq_codes_load(codes + column * patch.pixel_bytes, count));
    }
  }
  return peaks;
}
#endif

EQ_KERNEL void eqt_vector_pool(const eqt_vector_pool_layer *layer, const int8_t *input,
                               int8_t *output) {
  const eq_window window = layer->window;
  const eq_code_range range = layer->range;
  const int32_t channels = layer->channels;
  const int32_t row_bytes = window.x.input_length * channels;
  for (int32_t y = 0; y < window.y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window.y, y);
    for (int32_t x = 0; x < window.x.output_length; x++, output += channels) {
      const eq_taps across = eq_taps_inside(&window.x, x);
      const eqt_patch patch = {down.end - down.first, across.end - across.first, row_bytes,
                               channels};
      const int8_t *corner = input + down.position * row_bytes + across.position * channels;
      int32_t channel = 0;
      for (; channel + EQ_LANES <= channels; channel += EQ_LANES) {
        const eq_codes codes = eqt_pool_vector(corner + channel, patch, EQ_LANES);
        eq_codes_store(output + channel, eq_codes_clamp(codes, range), EQ_LANES);
      }
      if (channel < channels) {
        const eq_codes codes = eqt_pool_vector(corner + channel, patch, channels - channel);
        eq_codes_store(output + channel, eq_codes_clamp(codes, range), channels - channel);
      }
    }
  }
}
