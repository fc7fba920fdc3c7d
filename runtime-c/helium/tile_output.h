/* Turns a tile of 2 pixels by 4 channels into codes.
 *
 * Only even registers can accumulate: r0-r6 are the first pixel's sums, and r8-lr the second's.
 * r5: filters. r7, r3: the two pixels' outputs. */
#pragma once
#include "output.h"

/* clang-format off */
#define EQT_LOAD_WORDS(lanes) "vldrw.32 " lanes ", [r5], #16\n"
#define EQT_MOVE_FIRST_SUMS "vmov q4[2], q4[0], r0, r4\n"
#define EQT_MOVE_OTHER_FIRST_SUMS "vmov q4[3], q4[1], r2, r6\n"

/* The first pixel, from its sums in q4 and the biases in q2. `prepare` may load the zero point. */
#define EQT_RESCALE_FIRST(zero_point, prepare) \
  "vadd.i32 q4, q4, q2\n"                   EQT_LOAD_WORDS("q3") \
  EQT_SCALE("q4", "q3")                     EQ_IF(EQT_LOWERS, "mov r4, #1\n") \
  EQT_LOWER_NEGATIVES("q4", "r4")           EQT_LOAD_WORDS("q0") prepare \
  EQT_SHIFT_AND_CENTRE("q4", "q0", zero_point)  "vmov q1[2], q1[0], r8, r12\n" \
  "vqmovnb.s32 q4, q4\n"                    "vmov q1[3], q1[1], r10, lr\n"

/* The second pixel, which joins the first in q4. Loads the next tile's first weights to q2, and lets
 * `load_codes` fill q0. Where the channels are ragged, `count` must mask the lanes. */
#define EQT_RESCALE_SECOND(zero_point, spare, load_codes, count) \
  "vadd.i32 q1, q1, q2\n"                   EQT_LOAD_WORDS("q2") \
  EQT_SCALE("q1", "q3")                     spare \
  EQT_LOWER_NEGATIVES("q1", "r4") \
  EQT_SHIFT_AND_CENTRE("q1", "q0", zero_point)  load_codes \
  "vqmovnt.s32 q4, q1\n"                    count

#define EQT_STORE_TILE \
  EQT_CLAMP("q4")                           EQT_STORE_LANES("32", "q4, [r7], #4") \
  "vrev32.16 q1, q4\n"                      EQT_STORE_LANES("32", "q1, [r3], #4")
/* clang-format on */
