/* EQT_CENTRES: it takes the mean away. EQT_DIVIDES: it divides by the root of the squares. */
#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t width;
  const EQ_ROM uint8_t *shifts;
  int32_t epsilon_high; /* from bit 30 up */
  int32_t epsilon_low;
  const EQ_ROM int32_t *gains;
  const EQ_ROM int32_t *bias;
} eqt_norm_layer;

/* Gives 2^(30 + *root_bits) / sqrt(squares), where the root is below 2^*root_bits. */
EQ_SUBROUTINE int32_t eqt_inverse_length(uint64_t squares, int32_t *root_bits) {
  int32_t bits = 16;
  for (; squares >> 32 != 0; bits++) squares >>= 2;
  uint32_t top = (uint32_t)squares, root = 0;
  for (; top >> 30 == 0; bits--) top <<= 2;
  EQ_ROLLED
  for (uint32_t bit = UINT32_C(1) << 15; bit != 0; bit >>= 1) {
    if ((root | bit) * (root | bit) <= top) root |= bit;
  }
  *root_bits = bits;
  return (int32_t)(UINT32_MAX / root << 14);
}

EQ_KERNEL void eqt_norm(const eqt_norm_layer *parameters, const int8_t *cursor, const int8_t *input,
                        int8_t *output) {
  const eqt_norm_layer layer = *parameters;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  for (int32_t left = eq_rows_in_use(cursor, layer.rows); left > 0; left--) {
    int32_t mean = 0, root_bits = 24, inverse = 0;
    if (EQT_CENTRES) {
      int64_t total = 0;
      EQ_ROLLED
      for (int32_t at = 0; at < layer.width; at++) total += eq_shift_left(x[at], layer.shifts[at]);
      mean = (int32_t)(total / layer.width);
    }
    if (EQT_DIVIDES) {
      int64_t squares = ((int64_t)layer.epsilon_high << 30) + layer.epsilon_low;
      EQ_ROLLED
      for (int32_t at = 0; at < layer.width; at++) {
        const int32_t centred = eq_shift_left(x[at], layer.shifts[at]) - mean;
        squares += (int64_t)centred * centred;
      }
      inverse = eqt_inverse_length((uint64_t)squares, &root_bits);
    }
    EQ_ROLLED
    for (int32_t at = 0; at < layer.width; at++) {
      const int32_t centred = eq_shift_left(x[at], layer.shifts[at]) - mean;
      int32_t value = eq_shift_left(centred, 31 - root_bits);
      if (EQT_DIVIDES) value = eq_multiply_top(value, inverse);
      results[at] = eq_saturate(eq_multiply_top(value, layer.gains[at]) + layer.bias[at]);
    }
    x += layer.width;
    results += layer.width;
  }
}
