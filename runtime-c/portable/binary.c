/* EQT_OPERATION: one of operations.h. EQT_FIRST, EQT_SECOND, EQT_OUTPUT: the types of the codes.
 * EQT_SCALES_TERMS, EQT_SCALES_RESULT: whether these are rescaled. */
#include "axes.h"
#include "operations.h"

typedef struct {
  eq_axes lines;
  int32_t step; /* along a line; 0 where this input repeats */
  int32_t zero_point;
  int32_t gain;
  int32_t multiplier;
  int32_t shift;
} eqt_binary_term;

typedef struct {
  eqt_binary_term first;
  eqt_binary_term second;
  int32_t length;
  eq_slopes slopes;
} eqt_binary_layer;

EQ_INLINE int32_t eqt_term(const eqt_binary_term *term, int32_t code) {
  const int32_t centred = code - term->zero_point;
  return EQT_SCALES_TERMS ? eq_rescale(centred * term->gain, term->multiplier, term->shift)
                          : centred;
}

EQ_KERNEL void eqt_binary(const eqt_binary_layer *layer, const int8_t *first, const int8_t *second,
                          int8_t *output) {
  const eq_slopes slopes = layer->slopes;
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  eq_cursor in_first;
  eq_cursor in_second;
  eq_cursor_start(&in_first, &layer->first.lines);
  eq_cursor_start(&in_second, &layer->second.lines);
  for (int32_t line = 0; line < layer->first.lines.count; line++) {
    const EQT_FIRST *first_line = EQ_READ_AS(EQT_FIRST, first) + in_first.offset;
    const EQT_SECOND *second_line = EQ_READ_AS(EQT_SECOND, second) + in_second.offset;
    for (int32_t index = 0; index < layer->length; index++) {
      const int32_t a = eqt_term(&layer->first, first_line[index * layer->first.step]);
      const int32_t b = eqt_term(&layer->second, second_line[index * layer->second.step]);
      const int64_t exact = EQT_OPERATION(a, b, &slopes);
      int32_t result = (int32_t)exact;
      if (sizeof(EQT_FIRST) == 4 && result != exact) result = exact < 0 ? INT32_MIN : INT32_MAX;
      if (EQT_SCALES_RESULT) result = eq_slope(&slopes, 0, result);
      *codes++ = (EQT_OUTPUT)eq_slopes_code(&slopes, result);
    }
    eq_cursor_advance(&in_first, &layer->first.lines);
    eq_cursor_advance(&in_second, &layer->second.lines);
  }
}
