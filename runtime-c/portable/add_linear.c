#include "add_rows.h"

/* The compiler has proved that this one rounding gives the add's code for every pair of codes.
 * EQT_SHIFTS: the factors are powers of two. */
typedef struct {
  eq_add_rows rows;
  int32_t first;
  int32_t second;
  int32_t offset;
  int32_t shift;
  int32_t lowest;
  int32_t highest;
} eqt_add_linear_layer;

EQ_KERNEL void eqt_add_linear(const eqt_add_linear_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output) {
  const eqt_add_linear_layer local = *layer; /* Stores to bytes could otherwise change it. */
  for (int32_t row = 0; row < local.rows.count; row++) {
    const int8_t *a = first + row * local.rows.first_step;
    const int8_t *b = second + row * local.rows.second_step;
    for (int32_t index = 0; index < local.rows.length; index++) {
      const int32_t sum = eq_weigh(EQT_SHIFTS, a[index], local.first) +
                          eq_weigh(EQT_SHIFTS, b[index], local.second) + local.offset;
      *output++ = (int8_t)eq_clamp(sum >> local.shift, local.lowest, local.highest);
    }
  }
}
