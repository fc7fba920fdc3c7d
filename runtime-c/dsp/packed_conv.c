/* Runs conv.c on each batch of expanded filters. */
#include "conv.c"
#include "packed_filters.h"

typedef struct {
  eqt_dsp_conv_layer plain; /* without the filters' words */
  eq_packed_tiles packed;
} eqt_dsp_packed_conv_layer;

EQ_KERNEL void eqt_dsp_packed_conv(const eqt_dsp_packed_conv_layer *layer, const int8_t *input,
                                   int8_t *output, int8_t *scratch) {
  eqt_dsp_conv_layer part;
  eq_batches batches;
  EQ_COPY_LAYER(part, layer->plain);
  eq_start_batches(&batches, &layer->packed, scratch, 16);
  while (eqt_next_filters(&batches, &layer->plain.filters, &part.filters)) {
    eqt_dsp_conv(&part, input, output, scratch);
  }
}
