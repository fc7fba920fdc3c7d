/* Four aligned channels at a time. EQT_AVERAGE: 1 for the average, 0 for the maximum. */
#include "../portable/window.h"
#include "column_sums.h"

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t lowest;
  int32_t highest;
} eqt_armv6m_pool_layer;

/* The part of a window that lies inside the input. */
typedef struct {
  int32_t height;
  int32_t width;
  int32_t row_bytes;
  int32_t channels;
  int32_t count; /* that `reciprocal` belongs to */
  int32_t reciprocal;
} eqt_pool_area;

#if EQT_AVERAGE

/* The core cannot divide. This is 2^23 / count, rounded down. */
EQ_SUBROUTINE int32_t eqt_reciprocal(int32_t count) {
  int32_t quotient = 0;
  EQ_ROLLED
  for (int32_t bit = 23, rest = 1; bit >= 0; bit--, rest *= 2) {
    quotient *= 2;
    if (rest >= count) {
      rest -= count;
      quotient++;
    }
  }
  return quotient;
}

/* eq_average. For fewer than 2^15 codes, the first guess is at most one short. */
EQ_INLINE int32_t eqt_average(int32_t sum, int32_t count, int32_t reciprocal) {
  const int32_t size = (sum < 0 ? -sum : sum) + (count >> 1);
  int32_t quotient = size * reciprocal >> 23;
  if (size - quotient * count >= count) quotient++;
  return sum < 0 ? -quotient : quotient;
}

EQ_SUBROUTINE void eqt_pool_pixel(eqt_pool_area *area, const int8_t *corner, int8_t *output) {
  const int32_t count = area->height * area->width;
  if (count != area->count) {
    area->count = count;
    area->reciprocal = eqt_reciprocal(count);
  }
  const int32_t reciprocal = area->reciprocal;
  for (int32_t first = 0; first < area->channels; first += 4) {
    int32_t sums[4];
    sums[0] = sums[1] = sums[2] = sums[3] = -128 * count;
    EQ_ROLLED
    for (int32_t row = 0; row < area->height; row++) {
      eq_sum_columns(sums, corner + row * area->row_bytes + first, area->width, area->channels);
    }
    EQ_ROLLED
    for (int32_t lane = 0; lane < 4; lane++)
      *output++ = (int8_t)eqt_average(sums[lane], count, reciprocal);
  }
}

#else

/* The larger of each pair of signed bytes. */
EQ_INLINE uint32_t eqt_larger_bytes(uint32_t a, uint32_t b) {
  const uint32_t signs = 0x80808080;
  const uint32_t differing = a ^ b;
  const uint32_t by_low_bits = (a | signs) - (b & ~signs);
  const uint32_t a_wins = (by_low_bits ^ ((by_low_bits ^ b) & differing)) & signs;
  return b ^ (differing & ((a_wins << 1) - (a_wins >> 7)));
}

EQ_SUBROUTINE void eqt_raise_peaks(int8_t *peaks, const int8_t *others, const int8_t *codes,
                                   int32_t bytes) {
  EQ_ROLLED
  do {
    bytes -= 4;
    const uint32_t a = (uint32_t)*(const eq_int32 *)(const void *)(others + bytes);
    const uint32_t b = (uint32_t)*(const eq_int32 *)(const void *)(codes + bytes);
    *(eq_int32 *)(void *)(peaks + bytes) = (int32_t)eqt_larger_bytes(a, b);
  } while (bytes != 0);
}

EQ_INLINE void eqt_pool_pixel(const eqt_pool_area *area, const int8_t *corner, int8_t *output) {
  const int8_t *peaks = corner;
  int32_t column = area->height * area->width > 1;
  EQ_ROLLED
  for (int32_t row = 0; row < area->height; row++, column = 0) {
    EQ_ROLLED
    for (; column < area->width; column++, peaks = output) {
      const int8_t *codes = corner + row * area->row_bytes + column * area->channels;
      eqt_raise_peaks(output, peaks, codes, area->channels);
    }
  }
}

#endif

EQ_KERNEL void eqt_armv6m_pool(const eqt_armv6m_pool_layer *layer, const int8_t *input,
                               int8_t *output) {
  const eq_window *window = &layer->window;
  eqt_pool_area area;
  area.count = 0;
  area.channels = layer->channels;
  area.row_bytes = window->x.input_length * area.channels;
  int8_t *pixel = output;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x++, pixel += area.channels) {
      const eq_taps across = eq_taps_inside(&window->x, x);
      area.height = down.end - down.first;
      area.width = across.end - across.first;
      if (area.width == window->x.input_length) {
        area.width *= area.height; /* Whole rows follow each other as one. */
        area.height = 1;
      }
      const int32_t corner = down.position * area.row_bytes + across.position * area.channels;
      eqt_pool_pixel(&area, input + corner, pixel);
    }
  }
  if (layer->lowest == INT8_MIN && layer->highest == INT8_MAX) return;
  EQ_ROLLED
  for (; output != pixel; output++)
    *output = (int8_t)eq_clamp(*output, layer->lowest, layer->highest);
}
