#include "root.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t zero_point;
} eq_l2_normalize_layer;

EQ_KERNEL void eq_l2_normalize(const eq_l2_normalize_layer *layer, const int8_t *input,
                               int8_t *output) {
  const int32_t depth = layer->depth, zero_point = layer->zero_point;
  for (int32_t row = 0; row < layer->rows; row++, input += depth) {
    int32_t squares = 0;
    for (int32_t index = 0; index < depth; index++) {
      squares += (input[index] - zero_point) * (input[index] - zero_point);
    }
    int32_t shift;
    const int32_t multiplier = eq_inverse_root(squares, &shift);
    for (int32_t index = 0; index < depth; index++) {
      const int32_t scaled = eq_rescale(input[index] - zero_point, multiplier, shift + 7);
      *output++ = (int8_t)eq_clamp(scaled, INT8_MIN, INT8_MAX);
    }
  }
}
