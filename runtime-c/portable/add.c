#include "axes.h"
#include "rescale.h"

typedef struct {
  eq_axes axes; /* over the output's shape, with stride 0 where this input repeats */
  int32_t zero_point;
  int32_t multiplier;
  int32_t shift;
} eq_add_term;

typedef struct {
  eq_add_term first;
  eq_add_term second;
  int32_t gain;
  eq_requantize requantize;
} eq_add_layer;

EQ_INLINE int32_t eq_add_next(const eq_add_term *term, int32_t gain, const int8_t *input,
                              eq_cursor *cursor) {
  const int32_t centred = input[cursor->offset] - term->zero_point;
  eq_cursor_advance(cursor, &term->axes);
  return eq_rescale(centred * gain, term->multiplier, term->shift);
}

EQ_KERNEL void eq_add(const eq_add_layer *layer, const int8_t *first, const int8_t *second,
                      int8_t *output) {
  eq_cursor in_first;
  eq_cursor in_second;
  eq_cursor_start(&in_first, &layer->first.axes);
  eq_cursor_start(&in_second, &layer->second.axes);
  for (int32_t index = 0; index < layer->first.axes.count; index++) {
    const int32_t sum = eq_add_next(&layer->first, layer->gain, first, &in_first) +
                        eq_add_next(&layer->second, layer->gain, second, &in_second);
    output[index] = eq_output_code(&layer->requantize, 0, sum);
  }
}
