/* Expands packed filters into the groups of four channels that conv_tiles.h reads. */
#pragma once
#include "conv_tiles.h"
#include "expand.h"

/* Makes `part` the next batch of `whole`, or gives 0. */
EQ_INLINE int eqt_next_filters(eq_batches *batches, const eqt_tile_filters *whole,
                               eqt_tile_filters *part) {
  if (!eq_helium_next_batch(batches)) return 0;
  const int32_t tiles = batches->tiles;
  part->words = batches->batch;
  part->channels = eq_smaller(4 * tiles, whole->channels - 4 * batches->first_tile);
  part->limit = 4 * batches->word_count + (EQT_RAGGED ? part->channels - 4 * (tiles - 1) : 0);
  return 1;
}
