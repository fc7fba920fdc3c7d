/* Layers that unroll differently have their own inner loop, and share the rest. */
#include "conv_tile.h"
#include "convolve.h"

typedef struct {
  eqt_conv conv;
} eqt_armv6m_conv_layer;

EQ_KERNEL void eqt_armv6m_conv(const eqt_armv6m_conv_layer *layer, const int8_t *input,
                               int8_t *output, int8_t *scratch) {
  EQ_ROLLED
  for (int32_t group = 0; group < layer->conv.groups; group++) {
    eqt_convolve(&layer->conv, group, input, output, scratch, eqt_conv_tile);
  }
}
