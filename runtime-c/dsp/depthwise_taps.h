/* Depthwise pixels, four channels at a time, through a table that points at each tap's input.
 *
 * EQT_UNROLL: taps in the inner loop. EQT_LOOPS: whether there are more taps than that.
 * EQT_LANES: channels to store, 4 unless there are fewer.
 * EQT_MULTIPLIER: output channels for each input channel, and so the distance between lanes.
 *
 * Each group is a run of words: its first input and output channels, 4 biases, for each tap the
 * 16-bit weights of channels 0 and 2 and of 1 and 3, and the words of collapsed.h for each lane.
 * Biases and weights are lifted already. */
#pragma once
#include "assembly.h"
#include "collapsed.h"

typedef struct {
  const int8_t *base;
  const eq_int32 *taps; /* offsets from `base` */
  const eq_int32 *taps_end;
  const int32_t *filters;
  const int32_t *filters_end;
  int8_t *output;
  int32_t input_step;
  int32_t output_step;
  int32_t pixels;
} eqt_taps_job;

#if EQ_HAS_DSP

/* clang-format off */
#define EQT_BASE "[sp, #0]"
#define EQT_TAPS "[sp, #4]"
#define EQT_TAPS_END "[sp, #8]"
#define EQT_FILTERS "[sp, #12]"
#define EQT_FILTERS_END "[sp, #16]"
#define EQT_OUTPUT "[sp, #20]"
#define EQT_INPUT_STEP "[sp, #24]"
#define EQT_OUTPUT_STEP "[sp, #28]"
#define EQT_PIXELS "[sp, #32]"

#define EQT_STORE(lane, sum) \
  ".if " lane " < " EQ_TEXT(EQT_LANES) "\n" \
  EQT_LOAD_RESCALE("r1", "r8", "r9, r10") \
  ".if " EQ_TEXT(EQT_SIGNED) "\n" \
  "add r9, r9, " sum ", asr #31\n" \
  ".endif\n" \
  EQT_SCALE_SUM(sum, "r8", "r9") \
  "asr " sum ", " sum ", r10\n" \
  "ssat " sum ", #8, " sum "\n" \
  "strb " sum ", [r3, #" lane " * " EQ_TEXT(EQT_MULTIPLIER) "]\n" \
  ".endif\n"

/* r0: taps. r1: filters. r2: the group's input. r3: its output. r4-r7: sums. r12: the next tap,
 * loaded a step early (the table has a spare entry). lr: the end of the filters. */
EQ_SUBROUTINE void eqt_depthwise_taps(const eqt_taps_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r9",
    "ldr lr, " EQT_FILTERS_END "\n"
    "1:\n"
    "ldr r1, " EQT_FILTERS "\n"
    "2:\n"
    "ldm r1!, {r2-r7}\n"
    "ldr r0, " EQT_TAPS "\n"
    "ldr r9, " EQT_BASE "\n"
    "ldr r8, " EQT_OUTPUT "\n"
    "ldr r12, [r0], #4\n"
    "add r2, r2, r9\n"
    "add r3, r3, r8\n"

    "3:\n"
    ".rept " EQ_TEXT(EQT_UNROLL) "\n"
    "ldr r8, [r2, r12]\n"
    "ldr r10, [r1], #4\n"
    "ldr r12, [r0], #4\n"
    "ldr r11, [r1], #4\n"
    "sxtb16 r9, r8, ror #8\n"
    "sxtb16 r8, r8\n"
    "smlabb r5, r9, r11, r5\n"
    "smlatt r7, r9, r11, r7\n"
    "smlabb r4, r8, r10, r4\n"
    "smlatt r6, r8, r10, r6\n"
    ".endr\n"
    ".if " EQ_TEXT(EQT_LOOPS) "\n"
    "ldr r8, " EQT_TAPS_END "\n"
    "cmp r0, r8\n"
    "bls 3b\n"
    ".endif\n"

    EQT_STORE("0", "r4") EQT_STORE("1", "r5") EQT_STORE("2", "r6") EQT_STORE("3", "r7")
    "cmp r1, lr\n"
    "bne 2b\n"

    "ldr r2, " EQT_BASE "\n"
    "ldr r3, " EQT_OUTPUT "\n"
    "ldr r4, " EQT_INPUT_STEP "\n"
    "ldr r5, " EQT_OUTPUT_STEP "\n"
    "ldr r6, " EQT_PIXELS "\n"
    "add r2, r2, r4\n"
    "add r3, r3, r5\n"
    "subs r6, r6, #1\n"
    "str r2, " EQT_BASE "\n"
    "str r3, " EQT_OUTPUT "\n"
    "str r6, " EQT_PIXELS "\n"
    "bne 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_depthwise_taps(const eqt_taps_job *job) {
  for (int32_t pixel = 0; pixel < job->pixels; pixel++) {
    for (const int32_t *filter = job->filters; filter != job->filters_end;) {
      const int32_t first = *filter++;
      int8_t *output = job->output + pixel * job->output_step + *filter++;
      int32_t sums[4];
      for (int lane = 0; lane < 4; lane++) sums[lane] = *filter++;
      for (const eq_int32 *tap = job->taps; tap != job->taps_end; tap++, filter += 2) {
        const int8_t *codes = job->base + (pixel * job->input_step + first + *tap);
        for (int lane = 0; lane < 4; lane++) {
          sums[lane] += codes[lane] * eq_low_half((uint32_t)filter[lane % 2] >> lane / 2 * 16);
        }
      }
      for (int lane = 0; lane < EQT_LANES; lane++, filter += EQT_RESCALE_WORDS) {
        output[lane * EQT_MULTIPLIER] = eqt_collapsed_code(sums[lane], filter);
      }
    }
  }
}

#endif
