#pragma once
#include "../portable/packed_tiles.h"

EQ_INLINE void eq_expand_filter(eq_batches *batches, eq_int32 *words) {
  eq_expand_tile_row(batches, words, eq_expand_words);
}

EQ_SUBROUTINE int eq_armv6m_next_batch(eq_batches *batches) {
  return eq_next_batch(batches, eq_expand_filter);
}
