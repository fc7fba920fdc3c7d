#include "bytes.h"

typedef struct {
  int32_t batches;
  int32_t outer;
  int32_t count;
  int32_t rank; /* indices for each item */
  const EQ_ROM int32_t *lengths;
  int32_t item_bytes;
} eq_gather_items_layer;

EQ_KERNEL void eq_gather_items(const eq_gather_items_layer *layer, const int8_t *data,
                               const int8_t *indices, int8_t *output) {
  const int32_t item_bytes = layer->item_bytes;
  for (int32_t batch = 0, block = 0; batch < layer->batches; batch++) {
    for (int32_t outer = 0; outer < layer->outer; outer++, block++) {
      const eq_int32 *index = EQ_READ_AS(eq_int32, indices) + batch * layer->count * layer->rank;
      for (int32_t item = 0; item < layer->count; item++, output += item_bytes) {
        int32_t place = block;
        for (int32_t axis = 0; axis < layer->rank; axis++) {
          place = place * layer->lengths[axis] + eq_clamp(*index++, 0, layer->lengths[axis] - 1);
        }
        eq_copy_bytes(output, data + place * item_bytes, item_bytes);
      }
    }
  }
}
