/* Rebuilds a tuned convolution's filters in scratch, a batch at a time.
 *
 * The filters are tiles. A tile is some head words, a few rows of weights that take turns unit by
 * unit, and some tail words. Only the weights are packed. */
#pragma once
#include "packed_rows.h"

typedef struct {
  eq_packed_rows rows;  /* [batch][group of the convolution][tile][row] */
  const int32_t *words; /* the heads and tails, in the same order */
  const int32_t *holes; /* from a row's start, the bytes that must weigh zero */
  int32_t hole_count;
  int32_t units; /* in a row */
  int32_t head_words;
  int32_t weight_words;
  int32_t tail_words;
  int32_t groups;
  int32_t tiles; /* in each group */
  int32_t batch_tiles;
  int32_t start; /* where the batch lies in scratch, after what the kernel itself uses */
} eq_packed_tiles;

typedef struct {
  eq_row_reader reader;
  const eq_packed_tiles *packed;
  const int32_t *words;
  eq_int32 *batch;
  /* Of the batch, in each group. */
  int32_t first_tile;
  int32_t tiles;
  int32_t word_count;
} eq_batches;

/* Volatile, so that it does not become a call of memcpy. */
EQ_INLINE void eq_copy_words(volatile eq_int32 *to, const eq_int32 *from, int32_t count) {
  EQ_ROLLED
  for (; count > 0; count--) *to++ = *from++;
}

/* A kernel runs each batch on a changed copy of its parameters. */
#define EQ_COPY_LAYER(to, from) \
  eq_copy_words(EQ_WRITE_AS(eq_int32, &(to)), EQ_READ_AS(eq_int32, &(from)), sizeof(to) / 4)

EQ_INLINE void eq_start_batches(eq_batches *batches, const eq_packed_tiles *packed, int8_t *scratch,
                                int32_t pitch) {
  eq_start_rows(&batches->reader, &packed->rows, pitch);
  batches->packed = packed;
  batches->words = packed->words;
  batches->batch = EQ_WRITE_AS(eq_int32, scratch + packed->start);
  batches->first_tile = 0;
  batches->tiles = 0;
}

EQ_INLINE int eq_is_last_batch(const eq_batches *batches) {
  return batches->first_tile + batches->tiles == batches->packed->tiles;
}

typedef void eq_expand_units(eq_row_reader *reader, int8_t *to, int32_t units);

/* Expands the next row, with its holes. */
EQ_INLINE void eq_expand_tile_row(eq_batches *batches, eq_int32 *row, eq_expand_units *expand) {
  const eq_packed_tiles *packed = batches->packed;
  int8_t *bytes = (int8_t *)row;
  eq_next_row(&batches->reader);
  expand(&batches->reader, bytes, packed->units);
  EQ_ROLLED
  for (int32_t hole = 0; hole < packed->hole_count; hole++) bytes[packed->holes[hole]] = 0;
}

typedef void eq_expand_tile(eq_batches *batches, eq_int32 *weights);

/* Gives 0 where no batch is left. `expand` may spill into a tile's tail, which is written later. */
EQ_INLINE int eq_next_batch(eq_batches *batches, eq_expand_tile *expand) {
  const eq_packed_tiles *packed = batches->packed;
  if (eq_is_last_batch(batches)) return 0;
  const int32_t head = packed->head_words, tail = packed->tail_words;
  const int32_t tile_words = head + packed->weight_words + tail;
  batches->first_tile += batches->tiles;
  batches->tiles = eq_smaller(packed->batch_tiles, packed->tiles - batches->first_tile);
  batches->word_count = batches->tiles * tile_words;
  eq_int32 *tile = batches->batch;
  EQ_ROLLED
  for (int32_t left = batches->tiles * packed->groups; left > 0; left--) {
    eq_copy_words(tile, batches->words, head);
    expand(batches, tile + head);
    tile += tile_words;
    eq_copy_words(tile - tail, batches->words + head, tail);
    batches->words += head + tail;
  }
  return 1;
}
