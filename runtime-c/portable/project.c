#include "code_rows.h"
#include "projection.h"

typedef struct {
  eqt_projection projection;
  eqt_code_rows matrix;
} eqt_project_layer;

EQ_INLINE int32_t eqt_row_sum(const eqt_code_rows *matrix, int32_t channel, const int8_t *token,
                              int32_t depth) {
  const EQ_ROM uint8_t *codes = matrix->codes + channel * matrix->row_bytes;
  int32_t total = 0;
  for (int32_t at = 0, group = channel * matrix->groups; at < depth; group++) {
    int32_t products = 0, inputs = 0;
    for (const int32_t end = eq_smaller(at + matrix->group_size, depth); at < end; at++) {
      products += token[at] * eqt_code_at(codes, at);
      inputs += token[at];
    }
    total += eqt_step_of(matrix, group) * products + eqt_offset_of(matrix, group) * inputs;
  }
  return total;
}

EQ_KERNEL void eqt_project(const eqt_project_layer *layer, const int8_t *cursor,
                           const int8_t *input, int8_t *output, int8_t *scratch) {
  const eqt_projection *projection = &layer->projection;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *results = EQ_WRITE_AS(eq_int16, output);
  for (int32_t left = eq_rows_in_use(cursor, projection->rows); left > 0; left--) {
    const int32_t step = eqt_narrow_token(projection, x, scratch);
    for (int32_t channel = 0; channel < projection->channels; channel++) {
      const int32_t sum = eqt_row_sum(&layer->matrix, channel, scratch, projection->depth);
      *results++ = eqt_projected(projection, channel, step, sum);
    }
    x += projection->depth;
  }
}
