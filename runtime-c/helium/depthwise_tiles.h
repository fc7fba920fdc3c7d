/* Computes two output rows from four interleaved input rows, in tiles of a column by 4 channels.
 *
 * A channel's four rows are one word, so a gather of four words has its whole window for both
 * output rows, and each output is one dot product. The lower row's weights are the upper row's, a
 * byte further up in each word.
 *
 * EQT_MULTIPLIER: output channels for each input channel, which is 1, 2 or 4.
 *
 * Each group of four channels is their 4 x 16 weights, the last channel's for the lower row (there
 * is time to load those, but not to shift them), 4 biases, and the rescales. */
#pragma once
#include "packed.h"
#include "tile_output.h"

typedef struct {
  const int32_t *filters;
  int32_t channels;
  int32_t tap_offsets[4]; /* of the window's columns, in bytes of the interleaved rows */
  int32_t column_gap;     /* from the end of a column's last group to the next column */
  eq_helium_range range;
} eqt_column_filters;

typedef struct {
  const eqt_column_filters *filters;
  const int8_t *words;
  int32_t columns;
  int32_t lower_output; /* how far it is from the upper one. With 0, only the lower one stays. */
  int8_t *output;
} eqt_columns_job;

#if EQ_HAS_HELIUM

/* clang-format off */
#define EQT_FILTERS "[sp, #0]"

/* As in tile_output.h, and r1: the zero point. r9: channels left. r11: columns left. q0, q1: codes.
 * q2-q4: weights. q5: the addresses of the group's first channel. */
#define EQT_GATHER(lanes, lane) \
  "vldrw.32 " lanes ", [q5, #" lane " / " EQ_NUMBER(EQT_MULTIPLIER) " * 4]\n"
#define EQT_GATHER_NEXT_GROUP "vldrw.32 q0, [q5, #" EQ_NUMBER(16 / EQT_MULTIPLIER) "]!\n"
#define EQT_LOWER(weights) "vshl.i32 " weights ", " weights ", #8\n"

#define EQT_MULTIPLY_TILE \
  "vmlav.s8 r0, q0, q2\n"   EQT_GATHER("q1", "1") \
  EQT_LOWER("q2")           EQT_LOAD_WORDS("q3") \
  "vmlav.s8 r8, q0, q2\n"   EQT_GATHER("q0", "2") \
  "vmlav.s8 r2, q1, q3\n"   EQT_LOAD_WORDS("q2") \
  EQT_LOWER("q3") \
  "vmlav.s8 r10, q1, q3\n"  EQT_GATHER("q1", "3") \
  "vmlav.s8 r4, q0, q2\n"   EQT_LOAD_WORDS("q3") \
  EQT_LOWER("q2")           EQT_MOVE_FIRST_SUMS \
  "vmlav.s8 r6, q1, q3\n"   EQT_LOAD_WORDS("q3") \
  "vmlav.s8 r12, q0, q2\n"  EQT_LOAD_WORDS("q2") \
  "vmlav.s8 lr, q1, q3\n"   EQT_MOVE_OTHER_FIRST_SUMS

EQ_SUBROUTINE void eqt_compute_columns(const eqt_columns_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r5",
    "mov r7, r5\n"
    "mov r11, r3\n"
    "adds r3, r5, r4\n"
    "mov r6, r1\n"
    "vldrw.32 q5, [r6, #8]\n" /* the tap offsets */
    "add r4, r6, #28\n"       /* the range */
    "vadd.i32 q5, q5, r2\n"
    "ldr r1, [r4]\n"
    EQT_LOAD_BOUNDS("r4", "r0")
    "1:\n"
    EQT_GATHER("q0", "0")
    "ldrd r5, r9, [r6]\n"
    EQT_LOAD_WORDS("q2")
    "2:\n"
    EQT_MULTIPLY_TILE
    EQT_RESCALE_FIRST("r1", "")
    EQT_RESCALE_SECOND("r1", "ldr r6, " EQT_FILTERS "\n", EQT_GATHER_NEXT_GROUP,
                       EQT_MASK_LANES("32", "r9") "subs r9, #4\n")
    EQT_STORE_TILE
    "bgt 2b\n"
    "ldr r0, [r6, #24]\n" /* the column gap */
    "vadd.i32 q5, q5, r0\n"
    EQ_IF(EQT_RAGGED, "add r7, r9\n" "add r3, r9\n")
    "subs r11, #1\n"
    "bne 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_compute_columns(const eqt_columns_job *job) {
  const eqt_column_filters *filters = job->filters;
  const int32_t column_step =
      (filters->channels + 3) / 4 * 16 / EQT_MULTIPLIER + filters->column_gap;
  for (int32_t index = 0; index < job->columns * filters->channels; index++) {
    const int32_t channel = index % filters->channels;
    const int32_t lane = channel % 4;
    const int32_t *words = filters->filters + channel / 4 * 32;
    const int8_t *codes =
        job->words + index / filters->channels * column_step + channel / EQT_MULTIPLIER * 4;
    for (int32_t row = 0; row < 2; row++) {
      uint32_t sum = (uint32_t)words[20 + lane];
      for (int32_t tap = 0; tap < 12; tap++) {
        const int32_t weight = eq_packed_byte(words + 4 * lane + tap / 3, tap % 3);
        sum += (uint32_t)(weight * codes[filters->tap_offsets[tap / 3] + row + tap % 3]);
      }
      job->output[index + row * job->lower_output] =
          eqt_packed_code(sum, words + 24 + lane, &filters->range);
    }
  }
}

#endif
