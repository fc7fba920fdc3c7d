/* EQT_AVERAGE: 1 for the average, 0 for the maximum. EQT_BY_WORDS: sums four aligned channels at
 * a time, which pays on large windows. */
#include "../portable/window.h"
#include "column_sums.h"
#include "largest_of_four.h"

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

EQ_SUBROUTINE int32_t eqt_sum_area(const eqt_pool_area *area, const int8_t *codes) {
  const int32_t step = area->channels;
  const int32_t last = (area->width - 1) * step;
  int32_t sum = 0;
  EQ_ROLLED
  for (int32_t rows = area->height;; codes += area->row_bytes) {
    int32_t place = last;
    EQ_ROLLED
    do {
      sum += codes[place];
      place -= step;
    } while (place >= 0);
    if (--rows == 0) return sum;
  }
}

EQ_SUBROUTINE void eqt_pool_pixel(eqt_pool_area *area, const int8_t *corner, int8_t *output) {
  const int32_t count = area->height * area->width;
  if (count != area->count) {
    area->count = count;
    area->reciprocal = eqt_reciprocal(count);
  }
  const int32_t reciprocal = area->reciprocal;
#if EQT_BY_WORDS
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
#else
  EQ_ROLLED
  for (int32_t channel = 0; channel < area->channels; channel++) {
    const int32_t sum = eqt_sum_area(area, corner + channel);
    output[channel] = (int8_t)eqt_average(sum, count, reciprocal);
  }
#endif
}

#else

EQ_INLINE void eqt_pool_pixel(const eqt_pool_area *area, const int8_t *corner, int8_t *output) {
  const int8_t *pixels[4];
  const int8_t **next = pixels;
  EQ_ROLLED
  for (int32_t row = 0; row < area->height; row++) {
    const int8_t *codes = corner + row * area->row_bytes;
    EQ_ROLLED
    for (int32_t left = area->width; left > 0; left--, codes += area->channels) {
      if (next == pixels + 4) {
        eq_largest_of_four(pixels, output, area->channels);
        pixels[0] = output;
        next = pixels + 1;
      }
      *next++ = codes;
    }
  }
  EQ_ROLLED
  while (next != pixels + 4) *next++ = corner;
  eq_largest_of_four(pixels, output, area->channels);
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
    EQ_ROLLED
    for (int32_t x = 0; x < window->x.output_length; x++, pixel += area.channels) {
      const int32_t start = eq_window_start(&window->x, x);
      const int32_t left = eq_larger(start, 0);
      area.height = down.end - down.first;
      area.width = eq_smaller(start + window->x.size, window->x.input_length) - left;
      if (area.width == window->x.input_length) {
        area.width *= area.height; /* Whole rows follow each other as one. */
        area.height = 1;
      }
      const int32_t corner = down.position * area.row_bytes + left * area.channels;
      eqt_pool_pixel(&area, input + corner, pixel);
    }
  }
  if (layer->lowest == INT8_MIN && layer->highest == INT8_MAX) return;
  EQ_ROLLED
  for (; output != pixel; output++)
    *output = (int8_t)eq_clamp(*output, layer->lowest, layer->highest);
}
