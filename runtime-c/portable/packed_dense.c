/* Expands a few weights at a time, on the stack. EQT_OUTPUT: the type of the output's codes. */
#include "dense_layer.h"
#include "dot.h"
#include "packed_rows.h"

#define EQT_PIECE 64

typedef struct {
  eqt_dense_layer dense; /* without weights */
  eq_packed_rows rows;
} eqt_packed_dense_layer;

EQ_KERNEL void eqt_packed_dense(const eqt_packed_dense_layer *layer, const int8_t *input,
                                int8_t *output) {
  const eqt_dense_layer *dense = &layer->dense;
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  int32_t piece[EQT_PIECE / 4];
  int8_t *weights = (int8_t *)piece;
  for (int32_t row = 0; row < dense->rows; row++, input += dense->depth) {
    eq_row_reader reader;
    eq_start_rows(&reader, &layer->rows, 4);
    for (int32_t channel = 0; channel < dense->channels; channel++) {
      int32_t sum = dense->bias[channel];
      eq_next_row(&reader);
      for (int32_t first = 0; first < dense->depth; first += EQT_PIECE) {
        const int32_t count = eq_smaller(dense->depth - first, EQT_PIECE);
        eq_expand_words(&reader, weights, (count + 3) >> 2);
        sum = eq_dot(sum, input + first, weights, count);
      }
      *codes++ = (EQT_OUTPUT)eq_any_output_code(EQT_ROUNDING, &dense->requantize, channel, sum);
    }
  }
}
