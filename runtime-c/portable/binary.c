/* EQT_OPERATION: one of operations.h. EQT_FIRST, EQT_SECOND, EQT_OUTPUT: the types of the codes.
 * EQT_SCALES_TERMS, EQT_SCALES_RESULT: whether these are rescaled; 2 where eq_scale_down will do.
 */
#include "axes.h"
#include "operations.h"

typedef struct {
  eq_axes lines;
  int32_t step; /* along a line; 0 where this input repeats */
  int32_t zero_point;
  int32_t left_shift;
  int32_t multiplier;
  int32_t shift;
} eqt_binary_term;

typedef struct {
  eqt_binary_term first;
  eqt_binary_term second;
  int32_t length;
  eq_slopes slopes;
} eqt_binary_layer;

EQ_INLINE int32_t eqt_term(const eqt_binary_term *term, int32_t centred) {
  return EQT_SCALES_TERMS ? eq_rescale_as(EQT_ROUNDING, eq_shift_left(centred, term->left_shift),
                                          term->multiplier, term->shift)
                          : centred;
}

EQ_SUBROUTINE void eqt_binary_line(const eqt_binary_layer *layer, const EQT_FIRST *first,
                                   const EQT_SECOND *second, EQT_OUTPUT *codes) {
  /* Stores could otherwise change all these. */
  const eq_slopes slopes = layer->slopes;
  const int32_t first_step = layer->first.step, first_zero = layer->first.zero_point;
  const int32_t second_step = layer->second.step, second_zero = layer->second.zero_point;
  EQ_ROLLED
  for (int32_t left = layer->length; left > 0; left--, first += first_step, second += second_step) {
    const int32_t a = eqt_term(&layer->first, *first - first_zero);
    const int32_t b = eqt_term(&layer->second, *second - second_zero);
    const int64_t exact = EQT_OPERATION(a, b, EQT_ROUNDING, &slopes);
    int32_t result = (int32_t)exact;
    if (sizeof(EQT_FIRST) == 4 && result != exact) result = exact < 0 ? INT32_MIN : INT32_MAX;
    if (EQT_SCALES_RESULT == 1) result = eq_slope(EQT_ROUNDING, &slopes, 0, result);
    if (EQT_SCALES_RESULT == 2)
      result = eq_scale_down(EQT_ROUNDING, result, slopes.multipliers[0], -slopes.shifts[0]);
    *codes++ = (EQT_OUTPUT)eq_slopes_code(&slopes, result);
  }
}

EQ_KERNEL void eqt_binary(const eqt_binary_layer *layer, const int8_t *first, const int8_t *second,
                          int8_t *output) {
  eq_cursor in_first;
  eq_cursor in_second;
  eq_cursor_start(&in_first, &layer->first.lines);
  eq_cursor_start(&in_second, &layer->second.lines);
  for (int32_t line = 0; line < layer->first.lines.count; line++) {
    eqt_binary_line(layer, EQ_READ_AS(EQT_FIRST, first) + in_first.offset,
                    EQ_READ_AS(EQT_SECOND, second) + in_second.offset,
                    EQ_WRITE_AS(EQT_OUTPUT, output) + line * layer->length);
    eq_cursor_advance(&in_first, &layer->first.lines);
    eq_cursor_advance(&in_second, &layer->second.lines);
  }
}
