/* EQT_KIND: 0 is a ReLU, 1 multiplies by the table's entry, and 2 gives the entry.
 * EQT_PAIRED: a third input multiplies the result. */
#include "tokens.h"

#define EQT_HALF_TABLE (INT32_C(1) << 19)

typedef struct {
  int32_t rows;
  int32_t width;
  int32_t gain;
  const EQ_ROM int16_t *table;
  const EQ_ROM uint8_t *shifts;
} eqt_activate_layer;

EQ_INLINE int32_t eqt_activated(const eqt_activate_layer *layer, int32_t value) {
  if (EQT_KIND == 0) return eq_larger(value, 0);
  const int32_t scaled = eq_multiply_top(value * 65536, layer->gain);
  const int32_t place = eq_clamp(scaled, -EQT_HALF_TABLE, EQT_HALF_TABLE - 1) + EQT_HALF_TABLE;
  const int32_t entry = eq_interpolate(layer->table, place);
  return EQT_KIND == 1 ? eq_shift_down(value * entry, 14) : entry;
}

EQ_KERNEL void eqt_activate(const eqt_activate_layer *parameters, const int8_t *cursor,
                            const int8_t *input,
#if EQT_PAIRED
                            const int8_t *other,
#endif
                            int8_t *output) {
  const eqt_activate_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  const int32_t end = eq_rows_in_use(cursor, layer.rows) * layer.width;
  for (int32_t start = 0; start < end; start += layer.width) {
    EQ_ROLLED
    for (int32_t at = 0; at < layer.width; at++) {
      int32_t value = eqt_activated(&layer, x[start + at]);
#if EQT_PAIRED
      value = eq_shift_down(value * EQ_READ_AS(eq_int16, other)[start + at], layer.shifts[at]);
#endif
      results[start + at] = eq_saturate(value);
    }
  }
}
