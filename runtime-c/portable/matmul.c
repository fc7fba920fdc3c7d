/* EQT_TYPE: of the codes. */
#include "axes.h"
#include "wide_sum.h"

/* [rows][depth] by [columns][depth]. The walks give where each pair of matrices starts. */
typedef struct {
  eq_axes left;
  eq_axes right;
  int32_t rows;
  int32_t columns;
  int32_t depth;
  int32_t left_zero_point;
  int32_t right_zero_point;
  eq_requantize requantize;
} eqt_matmul_layer;

EQ_KERNEL void eqt_matmul(const eqt_matmul_layer *layer, const int8_t *left, const int8_t *right,
                          int8_t *output) {
  const int32_t depth = layer->depth;
  const int32_t left_zero = layer->left_zero_point, right_zero = layer->right_zero_point;
  EQT_TYPE *codes = EQ_WRITE_AS(EQT_TYPE, output);
  eq_cursor in_left;
  eq_cursor in_right;
  eq_cursor_start(&in_left, &layer->left);
  eq_cursor_start(&in_right, &layer->right);
  for (int32_t matrix = 0; matrix < layer->left.count; matrix++) {
    const EQT_TYPE *a = EQ_READ_AS(EQT_TYPE, left) + in_left.offset;
    for (int32_t row = 0; row < layer->rows; row++, a += depth) {
      const EQT_TYPE *b = EQ_READ_AS(EQT_TYPE, right) + in_right.offset;
      for (int32_t column = 0; column < layer->columns; column++, b += depth) {
        eqt_sum sum = 0;
        for (int32_t index = 0; index < depth; index++)
          sum += (a[index] - left_zero) * (b[index] - right_zero);
        *codes++ = (EQT_TYPE)eqt_sum_code(&layer->requantize, 0, sum);
      }
    }
    eq_cursor_advance(&in_left, &layer->left);
    eq_cursor_advance(&in_right, &layer->right);
  }
}
