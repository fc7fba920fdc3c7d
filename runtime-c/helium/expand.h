/* Expands rows whose units are vectors. */
#pragma once
#include "../portable/packed_tiles.h"
#include "assembly.h"

EQ_INLINE void eq_expand_vectors(eq_row_reader *reader, int8_t *to, int32_t vectors) {
#if EQ_HAS_HELIUM
  const int32_t *codes = reader->codes;
  int8_t *target = to;
  int32_t left = vectors, down = -reader->used, temporary;
  /* `down` is minus the bits used, since a negative shift goes right. q3: the mask. */
  __asm__ volatile("movs %[temporary], #1\n"
                   "lsls %[temporary], %[bits]\n"
                   "subs %[temporary], #1\n"
                   "vdup.8 q3, %[temporary]\n"
                   "vldrw.32 q0, [%[codes]]\n"
                   "1:\n"
                   "vshl.u8 q0, %[down]\n"
                   "subs %[down], %[bits]\n"
                   "adds %[temporary], %[down], #8\n"
                   "bge 2f\n"
                   /* The code is cut in two. Its low bits rise to the top of q1 and sink again. */
                   "rsbs %[temporary], %[temporary], #0\n"
                   "vshl.u8 q0, %[temporary]\n"
                   "vldrw.32 q1, [%[codes], #16]!\n"
                   "rsbs %[temporary], %[temporary], #8\n"
                   "vshl.u8 q1, %[temporary]\n"
                   "rsbs %[temporary], %[temporary], #0\n"
                   "vshl.u8 q1, %[temporary]\n"
                   "adds %[down], #8\n"
                   "vorr q0, q0, q1\n"
                   "2:\n"
                   "vand q1, q0, q3\n"
                   "vldrw.32 q0, [%[codes]]\n"
                   "vshl.u8 q1, %[shift]\n"
                   "subs %[left], #1\n"
                   "vadd.i8 q1, q1, %[offset]\n"
                   "vstrw.32 q1, [%[target]], #64\n"
                   "bne 1b\n"
                   : [codes] "+&r"(codes), [target] "+&r"(target), [left] "+&r"(left),
                     [down] "+&r"(down), [temporary] "=&r"(temporary)
                   : [bits] "r"(reader->bits), [shift] "r"(reader->shift),
                     [offset] "r"(reader->raised_offset - 128)
                   : "q0", "q1", "q3", "cc", "memory");
#else
  for (int word = 0; word < 4; word++) eq_expand_word_lanes(reader, to, vectors, word, 4);
#endif
  eq_finish_units(reader, to, vectors, 4);
}

EQ_INLINE void eq_expand_vector_rows(eq_batches *batches, eq_int32 *words) {
  EQ_KEEP_LOOP
  for (int lane = 0; lane < 4; lane++) {
    eq_expand_tile_row(batches, words + 4 * lane, eq_expand_vectors);
  }
}

EQ_SUBROUTINE int eq_helium_next_batch(eq_batches *batches) {
  return eq_next_batch(batches, eq_expand_vector_rows);
}
