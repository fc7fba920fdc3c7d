#include "bytes.h"

typedef struct {
  int32_t bytes;
  int32_t start;
} eq_copy_layer;

EQ_KERNEL void eq_copy(const eq_copy_layer *layer, const int8_t *input, int8_t *output) {
  eq_copy_bytes(output, input + layer->start, layer->bytes);
}
