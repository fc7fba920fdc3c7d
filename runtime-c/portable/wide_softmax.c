#include "rescale.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t multiplier;
  int32_t shift;
  const EQ_ROM int16_t *exponentials;
  const EQ_ROM int16_t *reciprocals;
} eq_wide_softmax_layer;

/* The table's 512 segments span 0 to 65535. */
EQ_INLINE int32_t eq_interpolate(const EQ_ROM int16_t *table, int32_t position) {
  const int32_t inside = eq_clamp(position, 0, INT32_C(65535));
  const int32_t below = table[inside >> 7];
  return below + (((table[(inside >> 7) + 1] - below) * (inside & 127) + 64) >> 7);
}

EQ_KERNEL void eq_wide_softmax(const eq_wide_softmax_layer *layer, const int8_t *input,
                               int8_t *output) {
  const int32_t depth = layer->depth;
  const eq_int16 *codes = EQ_READ_AS(eq_int16, input);
  eq_int16 *shares = EQ_WRITE_AS(eq_int16, output);
  for (int32_t row = 0; row < layer->rows; row++, codes += depth, shares += depth) {
    int32_t peak = INT16_MIN;
    for (int32_t index = 0; index < depth; index++) peak = eq_larger(peak, codes[index]);

    int32_t total = 0;
    for (int32_t index = 0; index < depth; index++) {
      const int32_t distance = eq_rescale(codes[index] - peak, layer->multiplier, layer->shift);
      shares[index] = (int16_t)eq_interpolate(layer->exponentials, distance + INT32_C(65535));
      total += shares[index];
    }

    /* total = (1 + fraction) * 2^exponent */
    const int32_t exponent = 31 - eq_leading_zeros((uint32_t)total);
    const uint32_t mantissa = (((uint32_t)total << (30 - exponent)) + (1 << 13)) >> 14;
    const int32_t reciprocal =
        eq_interpolate(layer->reciprocals, (int32_t)mantissa - INT32_C(65536));
    for (int32_t index = 0; index < depth; index++) {
      const int32_t share = eq_shift_right_rounding(shares[index] * reciprocal, exponent);
      shares[index] = (int16_t)eq_clamp(share, 0, INT16_MAX);
    }
  }
}
