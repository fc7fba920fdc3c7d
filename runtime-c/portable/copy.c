#include "common.h"

typedef struct {
  int32_t bytes;
} eq_copy_layer;

/* Copies from front to back, so the output may overlap the input from below. */
EQ_KERNEL void eq_copy(const eq_copy_layer *layer, const int8_t *input, int8_t *output) {
  int32_t bytes = layer->bytes;
#if defined(__GNUC__)
  if ((((uintptr_t)input | (uintptr_t)output) & 3) == 0) {
    for (; bytes >= 16; bytes -= 16, input += 16, output += 16) {
      const eq_int32 *from = (const eq_int32 *)(const void *)input;
      eq_int32 *to = (eq_int32 *)(void *)output;
      const int32_t a = from[0], b = from[1], c = from[2], d = from[3];
      to[0] = a;
      to[1] = b;
      to[2] = c;
      to[3] = d;
    }
  }
#endif
  for (; bytes > 0; bytes--) *output++ = *input++;
}
