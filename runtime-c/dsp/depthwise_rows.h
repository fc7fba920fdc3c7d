/* A 3x3 window. One channel at a time slides along a row with its weights in registers, and each
 * input column goes into all the outputs that it belongs to.
 *
 * EQT_CHANNELS and EQT_WIDTH: of the input. EQT_STRIDE: 1 or 2, along the row. EQT_OUTPUTS: pixels
 * in an output row. EQT_LEFT, EQT_RIGHT: 1 where the first or last window ends on padding.
 *
 * A channel is ten words, with biases and weights lifted for collapsed.h: for each column the
 * weights of rows 0 and 1; row 2's weights of columns 0 and 1; the shift and row 2's last weight;
 * the bias; the bias with the left padding's share; the right padding's share; multiplier; offset.
 */
#pragma once
#include "assembly.h"
#include "collapsed.h"

#define EQT_ROW_BYTES (EQT_WIDTH * EQT_CHANNELS)

typedef struct {
  const int8_t *input; /* the first of the window's rows that exists */
  int8_t *output;
  const int32_t *filters;
  const int32_t *filters_end;
  int32_t zero_point;
  int8_t *row_end; /* the assembly's own */
} eqt_row_job;

#if EQ_HAS_DSP

/* clang-format off */
#define EQT_INPUT "[sp, #0]"
#define EQT_OUTPUT "[sp, #4]"
#define EQT_FILTERS "[sp, #8]"
#define EQT_FILTERS_END "[sp, #12]"
#define EQT_ZERO_POINT "[sp, #16]"
#define EQT_ROW_END "[sp, #20]"
#define EQT_RESCALE "[lr, #4]"

/* r0: input. r1: output. r2-r6: weights. r7: bias. r8, r9: the sums with one and two columns in.
 * r10: rows 0 and 1 of a column. r11: row 2. r12: the finished sum. lr: the channel's last three words. */
#define EQT_ADVANCE(instruction, pointer) \
  ".if " EQ_TEXT(EQT_CHANNELS) " < 256\n" \
  instruction ", [" pointer "], #" EQ_TEXT(EQT_CHANNELS) "\n" \
  ".else\n" \
  instruction ", [" pointer "]\n" \
  "addw " pointer ", " pointer ", #" EQ_TEXT(EQT_CHANNELS) "\n" \
  ".endif\n"
#define EQT_BELOW(rows) "[r0, #" rows " * " EQ_TEXT(EQT_ROW_BYTES) "]\n"

#define EQT_LOAD_INNER \
  "ldrsb r11, " EQT_BELOW("2") \
  "ldrsb r12, " EQT_BELOW("1") \
  EQT_ADVANCE("ldrsb r10", "r0")
#define EQT_LOAD_TOP \
  "ldr r10, " EQT_ZERO_POINT "\n" \
  "ldrsb r11, " EQT_BELOW("1") \
  EQT_ADVANCE("ldrsb r12", "r0")
#define EQT_LOAD_BOTTOM \
  "ldr r11, " EQT_ZERO_POINT "\n" \
  "ldrsb r12, " EQT_BELOW("1") \
  EQT_ADVANCE("ldrsb r10", "r0")

/* A column's part as the first, middle and last of a window. */
#define EQT_PACK "pkhbt r10, r10, r12, lsl #16\n"
#define EQT_AS_FIRST "smlad r8, r10, r2, r7\n smlabb r8, r11, r5, r8\n"
#define EQT_AS_MIDDLE "smlad r9, r10, r3, r8\n smlabt r9, r11, r5, r9\n"
#define EQT_AS_LAST "smlad r12, r10, r4, r9\n smlabt r12, r11, r6, r12\n"

#define EQT_STORE \
  ".if " EQ_TEXT(EQT_SIGNED) "\n" \
  "add r11, r11, r12, asr #31\n" \
  ".endif\n" \
  EQT_SCALE_SUM("r12", "r10", "r11") \
  "asr r12, r12, r6\n" \
  "ssat r12, #8, r12\n" \
  EQT_ADVANCE("strb r12", "r1")

#if EQT_STRIDE == 1
#define EQT_OPEN(load) \
  ".rept 2 - " EQ_TEXT(EQT_LEFT) "\n" load EQT_PACK EQT_AS_MIDDLE EQT_AS_FIRST ".endr\n"
#define EQT_NEXT(load) load EQT_PACK EQT_AS_LAST EQT_AS_MIDDLE EQT_AS_FIRST
#define EQT_CLOSE(load) ""
#else
#define EQT_OPEN(load) ".rept 1 - " EQ_TEXT(EQT_LEFT) "\n" load EQT_PACK EQT_AS_FIRST ".endr\n"
#define EQT_NEXT(load) load EQT_PACK EQT_AS_MIDDLE load EQT_PACK EQT_AS_LAST EQT_AS_FIRST
#define EQT_CLOSE(load) load EQT_PACK EQT_AS_MIDDLE
#endif

#define EQT_PIXEL(load) EQT_NEXT(load) "ldrd r10, r11, " EQT_RESCALE "\n" EQT_STORE

/* The pixels whose last column exists, and the bytes that a row moves r0 on. */
#define EQT_WHOLE "(" EQ_TEXT(EQT_OUTPUTS - EQT_RIGHT) ")"
#define EQT_BYTES_READ EQ_TEXT(((EQT_OUTPUTS - 1) * EQT_STRIDE + 3 - EQT_LEFT - EQT_RIGHT) * EQT_CHANNELS)

/* A row longer than `unroll` loops, and enters the loop part way so that it ends with the row. */
#define EQT_ROW(load, unroll) \
  "ldr r0, " EQT_INPUT "\n" \
  "ldr r1, " EQT_OUTPUT "\n" \
  "ldr lr, " EQT_FILTERS "\n" \
  "1:\n" \
  "ldm lr!, {r2-r8}\n" \
  EQT_OPEN(load) \
  ".if " EQT_WHOLE " > " unroll "\n" \
  "addw r10, r1, #" EQT_WHOLE " * " EQ_TEXT(EQT_CHANNELS) "\n" \
  "str r10, " EQT_ROW_END "\n" \
  "b 3f\n" \
  "2:\n" \
  ".rept " unroll " - 1 - (" EQT_WHOLE " - 1) %% " unroll "\n" EQT_PIXEL(load) ".endr\n" \
  ".endif\n" \
  "3:\n" \
  ".rept 1 + (" EQT_WHOLE " - 1) %% " unroll "\n" EQT_PIXEL(load) ".endr\n" \
  ".if " EQT_WHOLE " > " unroll "\n" \
  "ldr r10, " EQT_ROW_END "\n" \
  "cmp r1, r10\n" \
  "bne 2b\n" \
  ".endif\n" \
  ".if " EQ_TEXT(EQT_RIGHT) "\n" \
  EQT_CLOSE(load) \
  "ldm lr!, {r8, r10, r11}\n" \
  "add r12, r8, r9\n" \
  EQT_STORE \
  ".else\n" \
  "add lr, lr, #12\n" \
  ".endif\n" \
  "ldr r10, " EQT_FILTERS_END "\n" \
  "subw r0, r0, #" EQT_BYTES_READ " - 1\n" \
  "subw r1, r1, #" EQ_TEXT(EQT_OUTPUTS * EQT_CHANNELS) " - 1\n" \
  "cmp lr, r10\n" \
  "bne 1b\n"
/* clang-format on */

EQ_SUBROUTINE void eqt_inner_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_INNER, "(6 / " EQ_TEXT(EQT_STRIDE) ")"));
}

EQ_SUBROUTINE void eqt_top_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_TOP, "2"));
}

EQ_SUBROUTINE void eqt_bottom_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_BOTTOM, "2"));
}

#else

/* The window's rows from `first_row` up to `end_row` exist. */
EQ_SUBROUTINE void eqt_any_row(const eqt_row_job *job, int first_row, int end_row) {
  for (int32_t channel = 0; channel < EQT_CHANNELS; channel++) {
    const int32_t *filter = job->filters + 10 * channel;
    const int32_t rescale[3] = {filter[8], filter[9], filter[4]};
    for (int32_t x = 0; x < EQT_OUTPUTS; x++) {
      int32_t sum = filter[EQT_LEFT && x == 0 ? 6 : 5];
      if (EQT_RIGHT && x == EQT_OUTPUTS - 1) sum += filter[7];
      for (int tap = 0; tap < 9; tap++) {
        const int row = tap / 3;
        const int32_t column = x * EQT_STRIDE + tap % 3 - EQT_LEFT;
        if (column < 0 || column >= EQT_WIDTH) continue;
        const int half = row < 2 ? tap % 3 * 2 + row : tap + tap / 8;
        const int32_t place = (row - first_row) * EQT_ROW_BYTES + column * EQT_CHANNELS + channel;
        const int32_t code =
            row >= first_row && row < end_row ? job->input[place] : job->zero_point;
        sum += code * eq_low_half((uint32_t)filter[half / 2] >> half % 2 * 16);
      }
      job->output[x * EQT_CHANNELS + channel] =
          eqt_collapsed_code(sum, rescale + 3 - EQT_RESCALE_WORDS);
    }
  }
}

#define eqt_inner_row(job) eqt_any_row(job, 0, 3)
#define eqt_top_row(job) eqt_any_row(job, 1, 3)
#define eqt_bottom_row(job) eqt_any_row(job, 0, 2)

#endif
