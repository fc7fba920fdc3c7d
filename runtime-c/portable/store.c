/* EQT_IN_PLACE: the output is the cache so far. Otherwise it starts empty.
 * EQT_TRANSPOSED: a line is a channel, not a slot. EQT_PACKED: two codes share a byte. */
#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t width;
  int32_t context;
  int32_t line_bytes;
  eq_narrowing narrowing;
} eqt_store_layer;

EQ_INLINE void eqt_put_code(int8_t *line, int32_t place, int32_t code) {
  if (!EQT_PACKED)
    line[place] = (int8_t)code;
  else if (place & 1)
    line[place >> 1] = (int8_t)((line[place >> 1] & 15) | code * 16);
  else
    line[place >> 1] = (int8_t)((line[place >> 1] & ~15) | (code & 15));
}

EQ_KERNEL void eqt_store(const eqt_store_layer *parameters, const int8_t *cursor,
                         const int8_t *input,
#if EQT_IN_PLACE
                         const int8_t *earlier,
#endif
                         int8_t *output) {
  const eqt_store_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  int8_t *EQ_APART cache = output;
#if EQT_IN_PLACE
  (void)earlier;
#else
  const int32_t bytes = (EQT_TRANSPOSED ? layer.width : layer.context) * layer.line_bytes;
  EQ_ROLLED
  for (int32_t at = 0; at < bytes; at++) cache[at] = 0;
#endif
  const int32_t first = eq_first_position(cursor), rows = eq_rows_in_use(cursor, layer.rows);
  for (int32_t row = 0; row < rows; row++, x += layer.width) {
    const int32_t slot = (first + row) % layer.context;
    EQ_ROLLED
    for (int32_t channel = 0; channel < layer.width; channel++) {
      const int32_t code = eq_narrow(&layer.narrowing, channel, x[channel]);
      if (EQT_TRANSPOSED)
        eqt_put_code(cache + channel * layer.line_bytes, slot, code);
      else
        eqt_put_code(cache + slot * layer.line_bytes, channel, code);
    }
  }
}
