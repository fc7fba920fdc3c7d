#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t width;
  const EQ_ROM uint8_t *first_shifts;
  const EQ_ROM uint8_t *second_shifts;
} eq_sum_layer;

EQ_KERNEL void eq_sum(const eq_sum_layer *parameters, const int8_t *cursor, const int8_t *first,
                      const int8_t *second, int8_t *output) {
  const eq_sum_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, first), *y = EQ_READ_AS(eq_int16, second);
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  const int32_t end = eq_rows_in_use(cursor, layer.rows) * layer.width;
  for (int32_t start = 0; start < end; start += layer.width) {
    EQ_ROLLED
    for (int32_t at = 0; at < layer.width; at++) {
      results[start + at] = eq_saturate(eq_shift_down(x[start + at], layer.first_shifts[at]) +
                                        eq_shift_down(y[start + at], layer.second_shifts[at]));
    }
  }
}
