/* EQT_LINEAR: 1 where the compiler has found a single rounding that equals the add's on every pair
 * of codes. That form uses only the inputs' gains, and the sum's bias and shift. */
#include "../portable/add_rows.h"
#include "scaling.h"

typedef struct {
  eq_add_rows rows;
  eq_scaling first;
  eq_scaling second;
  eq_scaling sum;
  int32_t zero_point;
  eq_code_range range;
} eqt_vector_add_layer;

EQ_INLINE void eqt_add_vector(const eqt_vector_add_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output, int32_t count) {
  const eq_lanes a = eq_load_widened(first, count);
  const eq_lanes b = eq_load_widened(second, count);
#if EQT_LINEAR
  const eq_lanes sum =
      eq_lanes_add(eq_lanes_affine(EQT_ROUNDING, a, layer->first.gain, layer->sum.bias),
                   eq_lanes_affine(EQT_ROUNDING, b, layer->second.gain, 0));
  const eq_lanes codes = eq_lanes_shift_right(sum, eq_lanes_splat(layer->sum.shift));
#else
  const eq_lanes sum = eq_lanes_add(eq_lanes_scale(EQT_ROUNDING, a, layer->first),
                                    eq_lanes_scale(EQT_ROUNDING, b, layer->second));
  const eq_lanes codes = eq_lanes_add(eq_lanes_scale(EQT_ROUNDING, sum, layer->sum),
                                      eq_lanes_splat(layer->zero_point));
#endif
  eq_store_clamped(output, codes, layer->range, count);
}

EQ_KERNEL void eqt_vector_add(const eqt_vector_add_layer *layer, const int8_t *first,
                              const int8_t *second, int8_t *output) {
  const eqt_vector_add_layer local = *layer; /* Stores to bytes could otherwise change it. */
  const int32_t length = local.rows.length;
  for (int32_t row = 0; row < local.rows.count; row++, output += length) {
    const int8_t *a = first + row * local.rows.first_step;
    const int8_t *b = second + row * local.rows.second_step;
    int32_t index = 0;
    for (; index + EQ_LANES <= length; index += EQ_LANES) {
      eqt_add_vector(&local, a + index, b + index, output + index, EQ_LANES);
    }
    if (index < length)
      eqt_add_vector(&local, a + index, b + index, output + index, length - index);
  }
}
