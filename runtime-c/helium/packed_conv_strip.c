/* Runs conv_strip.c on each batch of expanded filters. */
#include "conv_strip.c"
#include "packed_filters.h"

typedef struct {
  eqt_helium_conv_strip_layer plain; /* without the filters' words */
  eq_packed_tiles packed;
} eqt_helium_packed_conv_strip_layer;

EQ_KERNEL void eqt_helium_packed_conv_strip(const eqt_helium_packed_conv_strip_layer *layer,
                                            const int8_t *input, int8_t *output, int8_t *scratch) {
  eqt_helium_conv_strip_layer part;
  eq_batches batches;
  EQ_COPY_LAYER(part, layer->plain);
  eq_start_batches(&batches, &layer->packed, scratch, 64);
  while (eqt_next_filters(&batches, &layer->plain.filters, &part.filters)) {
    eqt_helium_conv_strip(&part, input, output + 4 * batches.first_tile, scratch);
  }
}
