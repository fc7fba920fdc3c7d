/* Turns a tile of 2 pixels by 4 channels into codes.
 *
 * Only even registers can accumulate: r0-r6 are the first pixel's sums, and r8-lr the second's.
 * r5: filters. r7: the first pixel's output. r9: channels left. */
#pragma once
#include "output.h"

/* clang-format off */
#define EQT_LOAD_WORDS(lanes) "vldrw.32 " lanes ", [r5], #16\n"
#define EQT_MOVE_FIRST_SUMS "vmov q4[2], q4[0], r0, r4\n"
#define EQT_MOVE_OTHER_FIRST_SUMS "vmov q4[3], q4[1], r2, r6\n"

/* Starts with the first pixel's sums in q4 and the biases in q2. Loads the next tile's first
 * weights to q2, and lets `load_codes` fill q0. Once narrowed, the two pixels share a vector.
 * The flags end as "greater" if channels are left. */
#define EQT_FINISH_TILE(second_output, zero_point, load_codes) \
  "vadd.i32 q4, q4, q2\n"                 EQT_LOAD_WORDS("q3") \
  "vqrdmulh.s32 q4, q4, q3\n"             EQ_IF(EQT_SIGNED, "movs r0, #1\n") \
  EQT_LOWER_NEGATIVES("q4", "r0")         "vldrb.s32 q0, [r5], #4\n" \
  "vrshl.s32 q4, q4, q0\n"                "vmov q1[2], q1[0], r8, r12\n" \
  "vqmovnb.s32 q4, q4\n"                  "vmov q1[3], q1[1], r10, lr\n" \
  "vadd.i32 q1, q1, q2\n"                 EQT_LOAD_WORDS("q2") \
  "vqrdmulh.s32 q1, q1, q3\n"             "ldr r2, " second_output "\n" \
  EQT_LOWER_NEGATIVES("q1", "r0") \
  "vrshl.s32 q1, q1, q0\n"                "add r2, r7\n" \
  "vqmovnt.s32 q4, q1\n"                  load_codes \
  EQT_MASK_LANES("32", "r9") \
  "vqadd.s16 q4, q4, " zero_point "\n"    "subs r9, #4\n" \
  EQT_CLAMP("q4")                         EQT_STORE_LANES("32", "q4, [r7], #4") \
  "vrev32.16 q1, q4\n"                    EQT_STORE_LANES("32", "q1, [r2]")
/* clang-format on */
