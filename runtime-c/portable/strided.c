/* EQT_TYPE: of the codes. */
#include "axes.h"
#include "bytes.h"

/* Copies lines of `length` codes. The walks give where each line starts. */
typedef struct {
  eq_axes from;
  eq_axes to;
  int32_t from_start;
  int32_t to_start;
  int32_t length;
  int32_t from_step;
  int32_t to_step;
} eqt_strided_layer;

EQ_KERNEL void eqt_strided(const eqt_strided_layer *layer, const int8_t *input, int8_t *output) {
  const int32_t length = layer->length, from_step = layer->from_step, to_step = layer->to_step;
  eq_cursor from;
  eq_cursor to;
  eq_cursor_start(&from, &layer->from);
  eq_cursor_start(&to, &layer->to);
  for (int32_t line = 0; line < layer->from.count; line++) {
    const EQT_TYPE *source = EQ_READ_AS(EQT_TYPE, input) + (layer->from_start + from.offset);
    EQT_TYPE *target = EQ_WRITE_AS(EQT_TYPE, output) + (layer->to_start + to.offset);
    if (from_step == 1 && to_step == 1) {
      eq_copy_bytes((int8_t *)target, (const int8_t *)source, length * (int32_t)sizeof(EQT_TYPE));
    } else {
      for (int32_t index = 0; index < length; index++)
        target[index * to_step] = source[index * from_step];
    }
    eq_cursor_advance(&from, &layer->from);
    eq_cursor_advance(&to, &layer->to);
  }
}
