/* EQT_BY_TOKEN: it looks up tokens, not positions. */
#include "code_rows.h"

typedef struct {
  int32_t rows;
  int32_t width;
  int32_t entries;
  eqt_code_rows matrix;
  const EQ_ROM int32_t *multipliers;
} eqt_embed_layer;

EQ_KERNEL void eqt_embed(const eqt_embed_layer *layer, const int8_t *cursor,
#if EQT_BY_TOKEN
                         const int8_t *tokens,
#endif
                         int8_t *output) {
  const eqt_code_rows matrix = layer->matrix;
  const int32_t rows = eq_rows_in_use(cursor, layer->rows), width = layer->width;
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  for (int32_t row = 0; row < rows; row++, results += width) {
#if EQT_BY_TOKEN
    const int32_t wanted = EQ_READ_AS(eq_int32, tokens)[row];
#else
    const int32_t wanted = eq_first_position(cursor) + row;
#endif
    const int32_t entry = eq_clamp(wanted, 0, layer->entries - 1);
    const int32_t multiplier = layer->multipliers[entry];
    const EQ_ROM uint8_t *codes = matrix.codes + entry * matrix.row_bytes;
    EQ_ROLLED
    for (int32_t at = 0, group = entry * matrix.groups; at < width; group++) {
      const int32_t step = eqt_step_of(&matrix, group), offset = eqt_offset_of(&matrix, group);
      EQ_ROLLED
      for (const int32_t end = eq_smaller(at + matrix.group_size, width); at < end; at++) {
        const int32_t weight = step * eqt_code_at(codes, at) + offset;
        results[at] = eq_saturate(eq_multiply_top(weight * 32768, multiplier));
      }
    }
  }
}
