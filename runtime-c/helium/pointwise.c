/* A 1x1 convolution, which reads its input in place. */
#include "conv_tiles.h"

typedef struct {
  eqt_tile_filters filters;
  int32_t pixels;
  int32_t depth;
} eqt_helium_pointwise_layer;

EQ_KERNEL void eqt_helium_pointwise(const eqt_helium_pointwise_layer *layer, const int8_t *input,
                                    int8_t *output) {
  eqt_multiply_pixels(&layer->filters, input, layer->depth, 0, layer->pixels, output);
}
