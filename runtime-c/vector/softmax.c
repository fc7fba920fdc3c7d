/* Softmax to 8 bits, on rows of fewer than 4,096 codes, whose total cannot saturate. */
#include "../portable/reciprocal.h"
#include "lanes.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  const int32_t *exponentials; /* Q0.31, for all 256 distances below the row's largest code */
} eq_vector_softmax_layer;

/* `scratch` keeps a row's exponentials, in whole vectors. */
EQ_KERNEL void eq_vector_softmax(const eq_vector_softmax_layer *layer, const int8_t *input,
                                 int8_t *output, void *scratch) {
  const int32_t sum_integer_bits = 12;
  const int32_t depth = layer->depth;
  const int32_t *table = layer->exponentials;
  eq_int32 *exponentials = (eq_int32 *)scratch;
  for (int32_t index = depth; index % EQ_LANES != 0; index++) exponentials[index] = 0;
  for (int32_t row = 0; row < layer->rows; row++, input += depth, output += depth) {
    int32_t peak = INT8_MIN;
    for (int32_t index = 0; index < depth; index++) peak = eq_larger(peak, input[index]);

    uint32_t total = 0;
    for (int32_t index = 0; index < depth; index++) {
      const int32_t exponential = table[peak - input[index]];
      exponentials[index] = exponential;
      total += ((uint32_t)exponential + (1u << (sum_integer_bits - 1))) >> sum_integer_bits;
    }

    /* total = (1 + fraction) * 2^exponent */
    int32_t exponent = sum_integer_bits;
    for (; total <= (uint32_t)INT32_MAX; total <<= 1) exponent--;
    const eq_lanes reciprocal =
        eq_lanes_splat(eq_reciprocal_of_one_plus((int32_t)(total & (uint32_t)INT32_MAX)));

    /* Shifting in two parts rounds without overflow. The second brings in the zero point. */
    const eq_lanes shift = eq_lanes_splat(eq_smaller(exponent + 31 - 8 - 1, 31));
    const eq_lanes offset = eq_lanes_splat(1 + 2 * INT8_MIN);
    for (int32_t index = 0; index < depth; index += EQ_LANES) {
      const eq_lanes shares =
          eq_lanes_multiply_high(eq_lanes_load(exponentials + index), reciprocal);
      const eq_lanes halves = eq_lanes_add(eq_lanes_shift_right(shares, shift), offset);
      const eq_lanes codes = eq_lanes_shift_right(halves, eq_lanes_splat(1));
      eq_codes_store(output + index, eq_lanes_narrow(codes), depth - index);
    }
  }
}
