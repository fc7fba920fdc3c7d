#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t width;
  eq_narrowing narrowing;
  const EQ_ROM int32_t *gains;
  const EQ_ROM int32_t *bias;
} eq_coarsen_layer;

EQ_KERNEL void eq_coarsen(const eq_coarsen_layer *parameters, const int8_t *cursor,
                          const int8_t *input, int8_t *output) {
  const eq_coarsen_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  const int32_t end = eq_rows_in_use(cursor, layer.rows) * layer.width;
  for (int32_t start = 0; start < end; start += layer.width) {
    EQ_ROLLED
    for (int32_t at = 0; at < layer.width; at++) {
      const int32_t code = eq_shift_left(eq_narrow(&layer.narrowing, at, x[start + at]), 23);
      results[start + at] = eq_saturate(eq_multiply_top(code, layer.gains[at]) + layer.bias[at]);
    }
  }
}
