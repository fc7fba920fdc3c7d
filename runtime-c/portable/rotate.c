#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t width;
  int32_t pairs; /* in a head */
  const EQ_ROM int32_t *frequencies;
  const EQ_ROM int16_t *sines;
} eq_rotate_layer;

EQ_KERNEL void eq_rotate(const eq_rotate_layer *parameters, const int8_t *cursor,
                         const int8_t *input, int8_t *output) {
  const eq_rotate_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *results = EQ_WRITE_AS(eq_int16, output);
  const int32_t first = eq_first_position(cursor), rows = eq_rows_in_use(cursor, layer.rows);
  for (int32_t row = 0; row < rows; row++, x += layer.width, results += layer.width) {
    for (int32_t pair = 0; pair < layer.pairs; pair++) {
      const uint32_t angle = (uint32_t)(first + row) * (uint32_t)layer.frequencies[pair];
      const uint32_t quarter_on = angle + (UINT32_C(1) << 30);
      const int32_t sine = eq_interpolate(layer.sines, (int32_t)(angle >> 12));
      const int32_t cosine = eq_interpolate(layer.sines, (int32_t)(quarter_on >> 12));
      EQ_ROLLED
      for (int32_t at = 2 * pair; at < layer.width; at += 2 * layer.pairs) {
        const int32_t even = x[at], odd = x[at + 1];
        results[at] = eq_saturate(eq_shift_down(even * cosine - odd * sine, 14));
        results[at + 1] = eq_saturate(eq_shift_down(even * sine + odd * cosine, 14));
      }
    }
  }
}
