/* EQT_TYPE: of the codes. */
#include "axes.h"
#include "bytes.h"

typedef struct {
  eq_axes runs; /* where each unbroken run of the input goes, counted from `start` */
  int32_t run_length;
  int32_t start;
  int32_t output_length;
  int32_t fill;
} eqt_pad_layer;

EQ_INLINE void eqt_fill_codes(int8_t *output, int32_t first, int32_t end, int32_t code) {
  if (sizeof(EQT_TYPE) == 1) {
    eq_fill_bytes(output + first, code, end - first);
    return;
  }
  for (int32_t index = first; index < end; index++)
    EQ_WRITE_AS(EQT_TYPE, output)[index] = (EQT_TYPE)code;
}

/* Writes strictly from front to back, so the output may overlap the input. */
EQ_KERNEL void eqt_pad(const eqt_pad_layer *layer, const int8_t *input, int8_t *output) {
  const int32_t size = (int32_t)sizeof(EQT_TYPE);
  int32_t written = 0;
  eq_cursor cursor;
  eq_cursor_start(&cursor, &layer->runs);
  for (int32_t run = 0; run < layer->runs.count; run++) {
    const int32_t start = layer->start + cursor.offset;
    eqt_fill_codes(output, written, start, layer->fill);
    eq_copy_bytes(output + start * size, input + run * layer->run_length * size,
                  layer->run_length * size);
    written = start + layer->run_length;
    eq_cursor_advance(&cursor, &layer->runs);
  }
  eqt_fill_codes(output, written, layer->output_length, layer->fill);
}
