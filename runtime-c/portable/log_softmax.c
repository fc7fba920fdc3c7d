#include "reciprocal.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t multiplier; /* from a difference of codes to Q5.26 */
  int32_t shift;
  int32_t inverse_multiplier;
  int32_t inverse_shift;
  int32_t distances;
  const EQ_ROM int32_t *exponentials; /* Q0.31, by distance below the row's largest code */
} eq_log_softmax_layer;

/* ln(x) in Q5.26, for x >= 1 in Q12.19: a rational function of a mantissa near 2^(-1/4). */
EQ_SUBROUTINE int32_t eq_logarithm(int32_t x) {
  const int32_t root_of_half = INT32_C(1518500250);
  const int32_t fourth_root_of_half = INT32_C(1805811301);
  const int32_t log_of_two = INT32_C(1488522236);
  const int32_t unit = INT32_C(1) << 25;
  const int32_t first_zeros = eq_leading_zeros((uint32_t)x);
  const int32_t second_zeros = eq_leading_zeros((uint32_t)eq_multiply_high(x, root_of_half)) - 1;
  const int32_t lowered =
      eq_multiply_high(eq_shift_left_saturating(x, first_zeros - 1), root_of_half);
  const int32_t mantissa =
      eq_smaller(eq_shift_left_saturating(lowered, 1), eq_shift_left_saturating(x, second_zeros));
  const int32_t exponent =
      eq_larger((12 - first_zeros) * unit + unit / 4, (12 - second_zeros) * unit - unit / 4);

  const int32_t middle = (int32_t)(((uint32_t)mantissa + (uint32_t)fourth_root_of_half + 1) >> 1);
  const int32_t distance = 2 * (mantissa - fourth_root_of_half);
  const int32_t square = eq_multiply_high(distance, distance);
  const int32_t cubic = eq_multiply_high(eq_multiply_high(distance, square), INT32_C(117049297));
  const int32_t numerator = eq_multiply_high(distance, mantissa) + cubic;
  const int32_t factor =
      INT32_C(1057819769) + distance + eq_multiply_high(INT32_C(127690142), square);
  const int32_t denominator =
      eq_multiply_high(middle, factor) + eq_multiply_high(INT32_C(638450708), distance);
  const int32_t fraction = eq_multiply_high(eq_shift_right_rounding(numerator, 6),
                                            eq_reciprocal_of_one_plus(denominator));
  return eq_shift_left_saturating(eq_multiply_high(exponent, log_of_two) + fraction, 1);
}

EQ_KERNEL void eq_log_softmax(const eq_log_softmax_layer *layer, const int8_t *input,
                              int8_t *output) {
  const int32_t depth = layer->depth;
  for (int32_t row = 0; row < layer->rows; row++, input += depth) {
    int32_t peak = INT8_MIN;
    for (int32_t index = 0; index < depth; index++) peak = eq_larger(peak, input[index]);

    int32_t total = 0;
    for (int32_t index = 0; index < depth; index++) {
      if (peak - input[index] >= layer->distances) continue;
      const int32_t term = eq_shift_right_rounding(layer->exponentials[peak - input[index]], 12);
      total += eq_smaller(term, INT32_MAX - total);
    }
    const int32_t log_of_total = eq_larger(eq_logarithm(total), 0);
    /* From here down, subtracting the logarithm would overflow. */
    const int32_t limit =
        eq_rescale(log_of_total + INT32_MIN, layer->inverse_multiplier, layer->inverse_shift);

    for (int32_t index = 0; index < depth; index++) {
      const int32_t difference = input[index] - peak;
      int32_t logit = INT32_MIN;
      if (difference > eq_larger(limit, -layer->distances)) {
        logit = eq_rescale(difference, layer->multiplier, layer->shift) - log_of_total;
      }
      *output++ =
          (int8_t)eq_clamp(eq_shift_right_rounding(logit, 22) + INT8_MAX, INT8_MIN, INT8_MAX);
    }
  }
}
