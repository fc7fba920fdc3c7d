#include "axes.h"
#include "rescale.h"

typedef struct {
  eq_axes axes; /* over the output's shape, with stride 0 where this input repeats */
  int32_t zero_point;
  int32_t multiplier;
  int32_t shift;
} eqt_add_term;

typedef struct {
  eqt_add_term first;
  eqt_add_term second;
  int32_t input_shift;
  eq_requantize requantize;
} eqt_add_layer;

EQ_INLINE int32_t eqt_add_next(const eqt_add_term *term, int32_t input_shift, const int8_t *input,
                               eq_cursor *cursor) {
  const int32_t centred = input[cursor->offset] - term->zero_point;
  eq_cursor_advance(cursor, &term->axes);
  return eq_rescale_as(EQT_ROUNDING, eq_shift_left(centred, input_shift), term->multiplier,
                       term->shift);
}

EQ_KERNEL void eqt_add(const eqt_add_layer *layer, const int8_t *first, const int8_t *second,
                       int8_t *output) {
  eq_cursor in_first;
  eq_cursor in_second;
  eq_cursor_start(&in_first, &layer->first.axes);
  eq_cursor_start(&in_second, &layer->second.axes);
  for (int32_t index = 0; index < layer->first.axes.count; index++) {
    const int32_t sum = eqt_add_next(&layer->first, layer->input_shift, first, &in_first) +
                        eqt_add_next(&layer->second, layer->input_shift, second, &in_second);
    output[index] = eq_output_code(EQT_ROUNDING, &layer->requantize, 0, sum);
  }
}
