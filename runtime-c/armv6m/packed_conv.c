/* Runs convolve.h on each batch of expanded filters. A tile of packed_tiles.h is one filter. */
#include "conv_tile.h"
#include "convolve.h"
#include "packed_filters.h"

typedef struct {
  eqt_conv plain; /* without the filters */
  eq_packed_tiles packed;
} eqt_armv6m_packed_conv_layer;

EQ_KERNEL void eqt_armv6m_packed_conv(const eqt_armv6m_packed_conv_layer *layer,
                                      const int8_t *input, int8_t *output, int8_t *scratch) {
  eqt_conv part;
  eq_batches batches;
  EQ_COPY_LAYER(part, layer->plain);
  eq_start_batches(&batches, &layer->packed, scratch, 4);
  part.filters = batches.batch;
  while (eq_armv6m_next_batch(&batches)) {
    part.group_outputs = batches.tiles;
    part.group_words = batches.word_count;
    /* The kernel takes the groups' channels to be neighbours, but other batches' lie between. */
    const int32_t others = layer->plain.group_outputs - batches.tiles;
    EQ_ROLLED
    for (int32_t group = 0; group < part.groups; group++) {
      eqt_convolve(&part, group, input, output + batches.first_tile + group * others, scratch,
                   eqt_conv_tile);
    }
  }
}
