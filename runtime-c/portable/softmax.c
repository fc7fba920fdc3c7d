/* EQT_OUTPUT_BITS: 8 or 16. */
#include "reciprocal.h"

#if EQT_OUTPUT_BITS == 8
typedef int8_t eqt_probability;
#else
typedef eq_int16 eqt_probability;
#endif

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t reach; /* the table's last index, which stands for all greater distances */
  const EQ_ROM int32_t *exponentials; /* Q0.31, by distance below the row's largest code */
} eqt_softmax_layer;

EQ_KERNEL void eqt_softmax(const eqt_softmax_layer *layer, const int8_t *input, int8_t *output) {
  const int32_t sum_integer_bits = 12;
  const int32_t lowest = -(INT32_C(1) << (EQT_OUTPUT_BITS - 1));
  const int32_t depth = layer->depth;
  const int32_t reach = layer->reach;
  const EQ_ROM int32_t *exponentials = layer->exponentials;
  eqt_probability *codes = (eqt_probability *)(void *)output;
  for (int32_t row = 0; row < layer->rows; row++, input += depth) {
    int32_t peak = INT8_MIN;
    for (int32_t index = 0; index < depth; index++) peak = eq_larger(peak, input[index]);

    uint32_t total = 0;
    for (int32_t index = 0; index < depth; index++) {
      const int32_t exponential = exponentials[eq_smaller(peak - input[index], reach)];
      total += (uint32_t)eq_shift_right_rounding(exponential, sum_integer_bits);
      if (total > (uint32_t)INT32_MAX) total = (uint32_t)INT32_MAX;
    }

    /* total = (1 + fraction) * 2^exponent */
    int32_t exponent = sum_integer_bits;
    for (; total <= (uint32_t)INT32_MAX; total <<= 1) exponent--;
    const int32_t reciprocal = eq_reciprocal_of_one_plus((int32_t)(total & (uint32_t)INT32_MAX));
    const int32_t shift = exponent + 31 - EQT_OUTPUT_BITS;

    for (int32_t index = 0; index < depth; index++) {
      const int32_t exponential = exponentials[eq_smaller(peak - input[index], reach)];
      const int32_t share = eq_multiply_high(reciprocal, exponential);
      const int32_t steps = shift > 31 ? 0 : eq_shift_right_rounding(share, shift);
      *codes++ = (eqt_probability)eq_smaller(lowest + steps, -lowest - 1);
    }
  }
}
