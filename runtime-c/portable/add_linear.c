#include "add_rows.h"

/* The compiler has checked that this single rounding equals TFLite's on every pair of codes. */
typedef struct {
  eq_add_rows rows;
  int32_t first;
  int32_t second;
  int32_t offset;
  int32_t shift;
  int32_t lowest;
  int32_t highest;
} eq_add_linear_layer;

EQ_KERNEL void eq_add_linear(const eq_add_linear_layer *layer, const int8_t *first,
                             const int8_t *second, int8_t *output) {
  const eq_add_linear_layer local = *layer; /* Stores to bytes could otherwise change it. */
  for (int32_t row = 0; row < local.rows.count; row++) {
    const int8_t *a = first + row * local.rows.first_step;
    const int8_t *b = second + row * local.rows.second_step;
    for (int32_t index = 0; index < local.rows.length; index++) {
      const int32_t sum = a[index] * local.first + b[index] * local.second + local.offset;
      *output++ = (int8_t)eq_clamp(sum >> local.shift, local.lowest, local.highest);
    }
  }
}
