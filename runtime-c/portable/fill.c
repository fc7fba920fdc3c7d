#include "bytes.h"

typedef struct {
  int32_t bytes;
  int32_t value;
} eq_fill_layer;

EQ_KERNEL void eq_fill(const eq_fill_layer *layer, int8_t *output) {
  eq_fill_bytes(output, layer->value, layer->bytes);
}
