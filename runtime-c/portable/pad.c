#include "axes.h"
#include "bytes.h"

typedef struct {
  eq_axes runs; /* where each unbroken run of the input goes, counted from `start` */
  int32_t run_bytes;
  int32_t start;
  int32_t output_bytes;
  int32_t fill;
} eq_pad_layer;

/* Writes strictly from front to back, so the output may overlap the input. */
EQ_KERNEL void eq_pad(const eq_pad_layer *layer, const int8_t *input, int8_t *output) {
  int32_t written = 0;
  eq_cursor cursor;
  eq_cursor_start(&cursor, &layer->runs);
  for (int32_t run = 0; run < layer->runs.count; run++) {
    const int32_t start = layer->start + cursor.offset;
    eq_fill_bytes(output + written, layer->fill, start - written);
    eq_copy_bytes(output + start, input + run * layer->run_bytes, layer->run_bytes);
    written = start + layer->run_bytes;
    eq_cursor_advance(&cursor, &layer->runs);
  }
  eq_fill_bytes(output + written, layer->fill, layer->output_bytes - written);
}
