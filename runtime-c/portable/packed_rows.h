/* Rows of weights as codes of 1 to 8 bits, and how they become bytes again.
 *
 * The codes are dealt out to the bytes of a unit, which is a word or a vector. Each byte is a lane
 * that fills from its lowest bit and goes on in the next unit, through all rows. A code that is cut
 * in two has its high bits in the first unit.
 *
 * A row's form is two bytes. The first is bits + 16 * shift and the second is offset + 128, for
 * weights of offset + (code << shift). With EQ_HAS_TABLE in the first, the codes index a table, and
 * the second says how far that lies past the last one used. */
#pragma once
#include "common.h"

#define EQ_HAS_TABLE 0x80
#define EQ_EACH_BYTE UINT32_C(0x01010101)

typedef struct {
  const EQ_ROM int32_t *codes;
  const EQ_ROM uint8_t *forms;
  const EQ_ROM int8_t *tables;
  int32_t form_step; /* 0 where all rows share one form, else 2 */
} eq_packed_rows;

typedef struct {
  const EQ_ROM int32_t *codes;
  int32_t used; /* the bits of each lane there that have been read: 0 to 7 */
  int32_t bits;
  int32_t shift;
  int32_t raised_offset;
  int32_t pitch; /* the bytes from one expanded unit to the next */
  const EQ_ROM int8_t *table;
  const EQ_ROM uint8_t *next_form;
  int32_t form_step;
  int32_t has_table;
} eq_row_reader;

EQ_INLINE void eq_start_rows(eq_row_reader *reader, const eq_packed_rows *rows, int32_t pitch) {
  reader->codes = rows->codes;
  reader->used = 0;
  reader->pitch = pitch;
  reader->table = rows->tables;
  reader->next_form = rows->forms;
  reader->form_step = rows->form_step;
}

EQ_INLINE void eq_next_row(eq_row_reader *reader) {
  const int32_t first = reader->next_form[0], second = reader->next_form[1];
  reader->next_form += reader->form_step;
  reader->bits = first & 15;
  reader->shift = first >> 4 & 7;
  reader->has_table = first & EQ_HAS_TABLE;
  reader->raised_offset = reader->has_table ? 128 : second;
  if (reader->has_table) reader->table += second;
}

EQ_INLINE void eq_store_lanes(int8_t *to, uint32_t lanes) {
#if defined(__GNUC__) && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  *EQ_WRITE_AS(eq_int32, to) = (int32_t)lanes;
#else
  for (int lane = 0; lane < 4; lane++) to[lane] = (int8_t)(lanes >> 8 * lane);
#endif
}

/* The lowest `bits` of each byte. */
EQ_INLINE uint32_t eq_lane_mask(int32_t bits) {
  return (EQ_EACH_BYTE << bits) - EQ_EACH_BYTE;
}

/* The offsets are 128 too high, so that no weight carries into the next lane. */
EQ_INLINE uint32_t eq_lane_weights(uint32_t codes, int32_t shift, uint32_t offsets) {
  return ((codes << shift) + offsets) ^ 128 * EQ_EACH_BYTE;
}

/* Expands word number `word` of each unit, and leaves the reader where it is. */
EQ_INLINE void eq_expand_word_lanes(const eq_row_reader *reader, int8_t *to, int32_t units,
                                    int word, int unit_words) {
  const EQ_ROM int32_t *codes = reader->codes + word;
  const int32_t bits = reader->bits, shift = reader->shift, pitch = reader->pitch;
  const uint32_t mask = eq_lane_mask(bits);
  const uint32_t offsets = (uint32_t)reader->raised_offset * EQ_EACH_BYTE;
  const int32_t end = units * pitch;
  int32_t place = 0;
  to += 4 * word;
  if (bits == 4 && reader->used == 0) {
    /* The usual width, with nothing to keep count of. */
    EQ_ROLLED
    for (int32_t pairs = units >> 1; pairs > 0; pairs--, codes += unit_words) {
      const uint32_t both = (uint32_t)*codes;
      eq_store_lanes(to + place, eq_lane_weights(both & mask, shift, offsets));
      place += pitch;
      eq_store_lanes(to + place, eq_lane_weights(both >> 4 & mask, shift, offsets));
      place += pitch;
    }
    if (place == end) return;
  }
  /* `rest` has the `left` unread bits of each lane at its bottom, and other lanes' bits above. */
  int32_t left = 8 - reader->used;
  uint32_t rest = (uint32_t)*codes >> reader->used;
  EQ_ROLLED
  do {
    uint32_t lanes = rest & mask;
    rest >>= bits;
    left -= bits;
    if (left < 0) {
      codes += unit_words;
      const uint32_t next = (uint32_t)*codes, lows = eq_lane_mask(-left);
      lanes = (lanes << -left & mask & ~lows) | (next & lows);
      rest = next >> -left;
      left += 8;
    }
    eq_store_lanes(to + place, eq_lane_weights(lanes, shift, offsets));
    place += pitch;
  } while (place != end);
}

/* Looks the codes just expanded up in the row's table, if it has one, and moves on past them. */
EQ_INLINE void eq_finish_units(eq_row_reader *reader, int8_t *to, int32_t units, int unit_words) {
  const int32_t used = reader->used + units * reader->bits;
  reader->codes += (used >> 3) * unit_words;
  reader->used = used & 7;
  if (!reader->has_table) return;
  const EQ_ROM int8_t *table = reader->table;
  const int32_t pitch = reader->pitch;
  EQ_ROLLED
  for (int32_t place = 0; units > 0; units--, place += pitch) {
    for (int lane = 0; lane < 4 * unit_words; lane++) to[place + lane] = table[to[place + lane]];
  }
}

/* Expands the next words of the current row. */
EQ_SUBROUTINE void eq_expand_words(eq_row_reader *reader, int8_t *to, int32_t words) {
  eq_expand_word_lanes(reader, to, words, 0, 1);
  eq_finish_units(reader, to, words, 1);
}
