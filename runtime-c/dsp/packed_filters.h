/* Expands packed filters into the groups of four channels that conv_tiles.h reads. */
#pragma once
#include "../portable/packed_tiles.h"
#include "filters.h"

/* Two steps of two channels, as weight_pairs.h has them, from four weights of each channel. */
EQ_INLINE void eqt_pair_channels(eq_int32 *steps, uint32_t a, uint32_t b) {
  const uint32_t evens = UINT32_C(0x00ff00ff);
#if EQT_FUSED
  steps[0] = (int32_t)eq_add_even_bytes((b & evens) << 8, a);
  steps[2] = (int32_t)eq_add_odd_bytes(b & ~evens, a);
#else
  steps[0] = (int32_t)((b & evens) << 8 | (a & evens));
  steps[2] = (int32_t)((b & ~evens) | (a >> 8 & evens));
#endif
}

EQ_INLINE void eqt_expand_group(eq_batches *batches, eq_int32 *words) {
  EQ_ROLLED
  for (int lane = 0; lane < 4; lane++) eq_expand_tile_row(batches, words + lane, eq_expand_words);
  EQ_ROLLED
  for (const eq_int32 *end = words + 4 * batches->packed->units; words != end; words += 4) {
    const uint32_t a = (uint32_t)words[0], b = (uint32_t)words[1];
    const uint32_t c = (uint32_t)words[2], d = (uint32_t)words[3];
    eqt_pair_channels(words, a, b);
    eqt_pair_channels(words + 1, c, d);
  }
}

/* Makes `part` the next batch of `whole`, or gives 0. */
EQ_SUBROUTINE int eqt_next_filters(eq_batches *batches, const eq_filters *whole, eq_filters *part) {
  if (!eq_next_batch(batches, eqt_expand_group)) return 0;
  part->words = batches->batch;
  part->word_count = batches->word_count;
  part->activation.count = eq_is_last_batch(batches) ? whole->activation.count : 0;
  return 1;
}
