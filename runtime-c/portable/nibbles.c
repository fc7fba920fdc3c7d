/* Two codes to a byte, each counted from the lowest. EQT_PACKS: 1 to pack them, 0 to unpack. */
#include "common.h"

typedef struct {
  int32_t pairs;
  int32_t lowest;
} eqt_nibbles_layer;

EQ_KERNEL void eqt_nibbles(const eqt_nibbles_layer *layer, const int8_t *input, int8_t *output) {
  const int lowest = (int)layer->lowest;
  for (int32_t left = layer->pairs; left > 0; left--) {
#if EQT_PACKS
    *output++ = (int8_t)((input[0] - lowest) + ((input[1] - lowest) << 4));
    input += 2;
#else
    const uint8_t pair = (uint8_t)*input++;
    *output++ = (int8_t)(lowest + (pair & 15));
    *output++ = (int8_t)(lowest + (pair >> 4));
#endif
  }
}
