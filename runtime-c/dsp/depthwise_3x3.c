/* A 3x3 window with stride 1. One channel at a time slides along a row with its weights in
 * registers, and each input column goes into the three outputs that it belongs to.
 *
 * EQT_CHANNELS and EQT_WIDTH: of the input. EQT_PADDED: 1 for a column of padding on each side.
 * EQT_SIGNED: negative sums are visible. EQT_EDGES: 1 if any row meets padding above or below.
 *
 * A channel is ten words, with biases and weights doubled as SMMLAR needs: for each column the
 * weights of rows 0 and 1; row 2's weights of columns 0 and 1; the shift and row 2's last weight;
 * the bias; the bias with the left padding's share; the right padding's share; multiplier; offset.
 */
#include "assembly.h"
#include "output.h"

#define EQT_ROW_BYTES (EQT_WIDTH * EQT_CHANNELS)
#define EQT_OUTPUT_WIDTH (EQT_WIDTH - 2 + 2 * EQT_PADDED)

typedef struct {
  int32_t input_height;
  int32_t output_height;
  int32_t padding; /* rows above the input: 0 or 1 */
  int32_t zero_point;
  const int32_t *filters;
  eq_activation activation;
} eqt_dsp_depthwise_3x3_layer;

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

#define EQT_START_SUMS \
  "smlad r9, r10, r3, r8\n" \
  "smlad r8, r10, r2, r7\n" \
  "smlabt r9, r11, r5, r9\n" \
  "smlabb r8, r11, r5, r8\n"

#define EQT_STORE \
  ".if " EQ_TEXT(EQT_SIGNED) "\n" \
  "add r11, r11, r12, asr #31\n" \
  ".endif\n" \
  "smmlar r12, r12, r10, r11\n" \
  "asr r12, r12, r6\n" \
  "ssat r12, #8, r12\n" \
  EQT_ADVANCE("strb r12", "r1")

#define EQT_COLUMN(load) \
  load \
  "pkhbt r10, r10, r12, lsl #16\n" \
  "smlad r12, r10, r4, r9\n" \
  "smlabt r12, r11, r6, r12\n" \
  EQT_START_SUMS \
  "ldrd r10, r11, " EQT_RESCALE "\n" \
  EQT_STORE

/* After the columns that only start sums, this many each finish one. */
#define EQT_COLUMNS "(" EQ_TEXT(EQT_WIDTH) " - 2 + " EQ_TEXT(EQT_PADDED) ")"

/* Short rows are written out. Long ones loop over pairs of columns. */
#define EQT_ROW(load) \
  "ldr r0, " EQT_INPUT "\n" \
  "ldr r1, " EQT_OUTPUT "\n" \
  "ldr lr, " EQT_FILTERS "\n" \
  "1:\n" \
  "ldm lr!, {r2-r8}\n" \
  ".rept 2 - " EQ_TEXT(EQT_PADDED) "\n" \
  load \
  "pkhbt r10, r10, r12, lsl #16\n" \
  EQT_START_SUMS \
  ".endr\n" \
  ".if " EQT_COLUMNS " < 6\n" \
  ".rept " EQT_COLUMNS "\n" EQT_COLUMN(load) ".endr\n" \
  ".else\n" \
  "addw r10, r1, #" EQT_COLUMNS " * " EQ_TEXT(EQT_CHANNELS) "\n" \
  "str r10, " EQT_ROW_END "\n" \
  ".if " EQT_COLUMNS " & 1\n" \
  "b 3f\n" \
  ".endif\n" \
  "2:\n" \
  EQT_COLUMN(load) \
  "3:\n" \
  EQT_COLUMN(load) \
  "ldr r10, " EQT_ROW_END "\n" \
  "cmp r1, r10\n" \
  "bne 2b\n" \
  ".endif\n" \
  ".if " EQ_TEXT(EQT_PADDED) "\n" \
  "ldm lr!, {r8, r10, r11}\n" \
  "add r12, r8, r9\n" \
  EQT_STORE \
  ".else\n" \
  "add lr, lr, #12\n" \
  ".endif\n" \
  "ldr r10, " EQT_FILTERS_END "\n" \
  "subw r0, r0, #" EQ_TEXT(EQT_ROW_BYTES) " - 1\n" \
  "subw r1, r1, #" EQ_TEXT(EQT_OUTPUT_WIDTH) " * " EQ_TEXT(EQT_CHANNELS) " - 1\n" \
  "cmp lr, r10\n" \
  "bne 1b\n"
/* clang-format on */

EQ_SUBROUTINE void eqt_inner_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_INNER));
}

EQ_SUBROUTINE void eqt_top_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_TOP));
}

EQ_SUBROUTINE void eqt_bottom_row(const eqt_row_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r6", EQT_ROW(EQT_LOAD_BOTTOM));
}

#else

/* The window's rows from `first_row` up to `end_row` exist. */
EQ_SUBROUTINE void eqt_any_row(const eqt_row_job *job, int first_row, int end_row) {
  for (int32_t channel = 0; channel < EQT_CHANNELS; channel++) {
    const int32_t *filter = job->filters + 10 * channel;
    const int32_t rescale[3] = {filter[8], filter[9], filter[4]};
    for (int32_t x = 0; x < EQT_OUTPUT_WIDTH; x++) {
      int32_t sum = filter[EQT_PADDED && x == 0 ? 6 : 5];
      if (EQT_PADDED && x == EQT_OUTPUT_WIDTH - 1) sum += filter[7];
      for (int tap = 0; tap < 9; tap++) {
        const int row = tap / 3;
        const int32_t column = x + tap % 3 - EQT_PADDED;
        if (column < 0 || column >= EQT_WIDTH) continue;
        const int half = row < 2 ? tap % 3 * 2 + row : tap + tap / 8;
        const int32_t place = (row - first_row) * EQT_ROW_BYTES + column * EQT_CHANNELS + channel;
        const int32_t code =
            row >= first_row && row < end_row ? job->input[place] : job->zero_point;
        sum += code * eq_low_half((uint32_t)filter[half / 2] >> half % 2 * 16);
      }
      job->output[x * EQT_CHANNELS + channel] = eq_collapsed_code(sum / 2, rescale, EQT_SIGNED);
    }
  }
}

#define eqt_inner_row(job) eqt_any_row(job, 0, 3)
#define eqt_top_row(job) eqt_any_row(job, 1, 3)
#define eqt_bottom_row(job) eqt_any_row(job, 0, 2)

#endif

EQ_KERNEL void eqt_dsp_depthwise_3x3(const eqt_dsp_depthwise_3x3_layer *layer, const int8_t *input,
                                     int8_t *output) {
  eqt_row_job job;
  job.filters = layer->filters;
  job.filters_end = layer->filters + 10 * EQT_CHANNELS;
  job.zero_point = layer->zero_point;
  for (int32_t y = 0; y < layer->output_height; y++) {
    const int32_t top = y - layer->padding;
    job.input = input + eq_larger(top, 0) * EQT_ROW_BYTES;
    job.output = output + y * EQT_OUTPUT_WIDTH * EQT_CHANNELS;
    if (EQT_EDGES && top < 0) {
      eqt_top_row(&job);
    } else if (EQT_EDGES && top + 3 > layer->input_height) {
      eqt_bottom_row(&job);
    } else {
      eqt_inner_row(&job);
    }
  }
  eq_activate(&layer->activation, output);
}
