/* A strided copy whose input lies in unbroken pieces. A row is some evenly spaced ones. */
#include "../portable/axes.h"
#include "blocks.h"

typedef struct {
  eq_axes rows; /* where each one is, counted from `start` */
  int32_t start;
  int32_t pieces;
  int32_t piece_step;
  int32_t piece_bytes;
} eq_helium_slice_layer;

EQ_KERNEL void eq_helium_slice(const eq_helium_slice_layer *layer, const int8_t *input,
                               int8_t *output) {
  const int32_t bytes = layer->piece_bytes;
  eq_cursor cursor;
  eq_cursor_start(&cursor, &layer->rows);
  for (int32_t row = 0; row < layer->rows.count; row++, output += layer->pieces * bytes) {
    const int8_t *first = input + (layer->start + cursor.offset);
    eq_copy_pieces(output, bytes, first, layer->piece_step, layer->pieces, bytes);
    eq_cursor_advance(&cursor, &layer->rows);
  }
}
