/* EQT_TANH: 1 for tanh, 0 for the logistic function. Both are odd about their middle. */
#include "common.h"

typedef struct {
  int32_t count;
  int32_t multiplier;
  int32_t shift;
  const EQ_ROM int16_t *table; /* 256 points of 2^16 * logistic - 2^15 */
} eqt_sigmoid_layer;

EQ_KERNEL void eqt_sigmoid(const eqt_sigmoid_layer *layer, const int8_t *input, int8_t *output) {
  const int fraction_bits = EQT_TANH ? 8 : 9;
  const int dropped_bits = EQT_TANH ? 8 : 10;
  const int32_t middle = EQT_TANH ? 0 : 0x4000;
  const eqt_sigmoid_layer local = *layer; /* Stores could otherwise change it. */
  const int32_t half = (int32_t)(UINT32_C(1) << local.shift >> 1);
  for (int32_t index = 0; index < local.count; index++) {
    const int32_t x = (EQ_READ_AS(eq_int16, input)[index] * local.multiplier + half) >> local.shift;
    const int32_t position = x < 0 ? -x : x;
    const int32_t point = position >> fraction_bits;
    int32_t magnitude = INT16_MAX - middle;
    if (point < 255) {
      const int32_t below = local.table[point];
      const int32_t rise = (position - (point << fraction_bits)) * (local.table[point + 1] - below);
      magnitude = ((below << fraction_bits) + rise + (1 << (dropped_bits - 1))) >> dropped_bits;
    }
    EQ_WRITE_AS(eq_int16, output)
    [index] = (int16_t)(x < 0 ? middle - magnitude : middle + magnitude);
  }
}
