/* Multiplies pairs of gathered pixels by all filters, in tiles of 2 pixels by 4 channels.
 *
 * EQT_UNROLL: steps in the inner loop. EQT_WHOLE: they are all the steps, so there is no loop.
 * EQT_LIFT: how far the sums go left, from 0 to 8 bits.
 * EQT_LANES: channels to store, which is 4 unless the layer has fewer.
 * A step is two 16-bit codes of each pixel. EQT_PITCH: the bytes from one step to the next.
 * EQT_SECOND: the bytes from the first pixel's codes to the second's.
 *
 * Each group of four channels is a run of words: 4 biases, 2 weight words for each step, the number
 * of its first channel, and the words of collapsed.h for each lane. */
#pragma once
#include "assembly.h"
#include "collapsed.h"
#include "filters.h"
#include "weight_pairs.h"

typedef struct {
  const int8_t *patch;
  const int8_t *patch_end;
  const int32_t *filters;
  const int32_t *filters_end;
  int8_t *output;
  int32_t pixel_stride; /* 0 to drop the second pixel */
  int32_t pairs;
  int32_t skipped_steps; /* to enter the unrolled loop so that it ends with the patch */
  int32_t pair_bytes;    /* from one pair's patch to the next */
} eqt_tiles_job;

EQ_INLINE void eqt_start_job(eqt_tiles_job *job, const eq_filters *filters, const int8_t *patch) {
  job->patch = patch;
  job->patch_end = patch + filters->steps * EQT_PITCH;
  job->filters = filters->words;
  job->filters_end = filters->words + filters->word_count;
  job->skipped_steps = -filters->steps & (EQT_UNROLL - 1);
}

#if EQ_HAS_DSP

/* clang-format off */
#define EQT_PATCH "[sp, #0]"
#define EQT_PATCH_END "[sp, #4]"
#define EQT_FILTERS "[sp, #8]"
#define EQT_FILTERS_END "[sp, #12]"
#define EQT_OUTPUT "[sp, #16]"
#define EQT_PIXEL_STRIDE "[sp, #20]"
#define EQT_PAIRS "[sp, #24]"
#define EQT_ENTRY "[sp, #28]"
#define EQT_PAIR_BYTES "[sp, #32]"

/* r0: patch. r1: filters. r4-r7: pixel 0's sums. r8-r11: pixel 1's. r2, r3, r12, lr: temporary. */
#define EQT_MULTIPLY(sum0, sum1, weights) \
  "smlad " sum0 ", r2, " weights ", " sum0 "\n" \
  "smlad " sum1 ", r3, " weights ", " sum1 "\n"
/* For a first step, where both pixels start from the bias in `sum0`. */
#define EQT_MULTIPLY_FIRST(sum0, sum1, weights) \
  "smlad " sum1 ", r3, " weights ", " sum0 "\n" \
  "smlad " sum0 ", r2, " weights ", " sum0 "\n"

#define EQT_LOAD \
  "ldr.w r3, [r0, #" EQ_TEXT(EQT_SECOND) "]\n" \
  "ldr r2, [r0], #" EQ_TEXT(EQT_PITCH) "\n" \
  "ldr r12, [r1], #4\n"

#define EQT_SHIFT_BY(instruction, sum, bits) \
  ".if " bits "\n" instruction " " sum ", " sum ", #" bits "\n" ".endif\n"

#if EQT_FUSED
#define EQT_STEP_BYTES "56"
#define EQT_STEP(multiply) \
  "ldr lr, [r1], #4\n" \
  EQT_LOAD \
  multiply("r5", "r9", "lr") \
  "sxtb16 lr, lr\n" \
  multiply("r7", "r11", "r12") \
  "sxtb16 r12, r12\n" \
  multiply("r4", "r8", "lr") \
  multiply("r6", "r10", "r12")
#define EQT_LIFT_PAIR(a, b) \
  "sub " b ", " b ", " a "\n" \
  EQT_SHIFT_BY("asr", b, "8 - " EQ_TEXT(EQT_LIFT)) \
  EQT_SHIFT_BY("lsl", a, EQ_TEXT(EQT_LIFT))
#else
#define EQT_STEP_BYTES "64"
#define EQT_HALF_STEP(multiply, a0, a1, b0, b1) \
  "sxtb16 lr, r12, ror #8\n" \
  "sxtb16 r12, r12\n" \
  multiply(b0, b1, "lr") \
  multiply(a0, a1, "r12")
#define EQT_STEP(multiply) \
  EQT_LOAD \
  EQT_HALF_STEP(multiply, "r4", "r8", "r5", "r9") \
  "ldr r12, [r1], #4\n" \
  EQT_HALF_STEP(multiply, "r6", "r10", "r7", "r11")
#define EQT_LIFT_PAIR(a, b) \
  EQT_SHIFT_BY("lsl", a, EQ_TEXT(EQT_LIFT)) \
  EQT_SHIFT_BY("lsl", b, EQ_TEXT(EQT_LIFT))
#endif

#if EQT_SIGNED
#define EQT_SCALE(sum0, sum1) \
  "ldm r1!, {r2, r3}\n" \
  "add r12, r3, " sum0 ", asr #31\n" \
  "add r3, r3, " sum1 ", asr #31\n" \
  "smmlar " sum0 ", " sum0 ", r2, r12\n" \
  "smmlar " sum1 ", " sum1 ", r2, r3\n" \
  "ldr r12, [r1], #4\n"
#else
#define EQT_SCALE(sum0, sum1) \
  EQT_LOAD_RESCALE("r1", "r2", "r3, r12") \
  EQT_SCALE_SUM(sum0, "r2", "r3") \
  EQT_SCALE_SUM(sum1, "r2", "r3")
#endif

/* r0 and lr: where the two pixels go. */
#define EQT_STORE(lane, sum0, sum1) \
  ".if " lane " < " EQ_TEXT(EQT_LANES) "\n" \
  EQT_SCALE(sum0, sum1) \
  "asr " sum0 ", " sum0 ", r12\n" \
  "asr " sum1 ", " sum1 ", r12\n" \
  "ssat " sum0 ", #8, " sum0 "\n" \
  "ssat " sum1 ", #8, " sum1 "\n" \
  "strb " sum1 ", [lr, #" lane "]\n" \
  "strb " sum0 ", [r0, #" lane "]\n" \
  ".endif\n"

#define EQT_FINISH_TILE \
  "ldr r0, [r1], #4\n" \
  "ldr r2, " EQT_OUTPUT "\n" \
  "ldr lr, " EQT_PIXEL_STRIDE "\n" \
  "add r0, r0, r2\n" \
  "add lr, lr, r0\n" \
  EQT_LIFT_PAIR("r4", "r5") EQT_LIFT_PAIR("r6", "r7") \
  EQT_LIFT_PAIR("r8", "r9") EQT_LIFT_PAIR("r10", "r11") \
  EQT_STORE("0", "r4", "r8") EQT_STORE("1", "r5", "r9") \
  EQT_STORE("2", "r6", "r10") EQT_STORE("3", "r7", "r11") \
  "ldr r2, " EQT_FILTERS_END "\n" \
  "ldr r0, " EQT_PATCH "\n" \
  "cmp r1, r2\n"

/* All groups for one pair of pixels. A group starts at label 1. */
#if EQT_WHOLE
#define EQT_GROUPS \
  "b 4f\n" \
  "1:\n" \
  "ldm r1!, {r4-r7}\n" \
  EQT_STEP(EQT_MULTIPLY_FIRST) \
  ".rept " EQ_TEXT(EQT_UNROLL) " - 1\n" EQT_STEP(EQT_MULTIPLY) ".endr\n" \
  EQT_FINISH_TILE \
  "bne 1b\n"
#else
#define EQT_GROUPS \
  "adr.w r0, 2f\n" \
  "mov r1, #" EQT_STEP_BYTES "\n" \
  "mla r0, r1, r8, r0\n" \
  "orr r0, r0, #1\n" \
  "str r0, " EQT_ENTRY "\n" \
  "b 4f\n" \
  ".balign 4\n" \
  "2:\n" \
  ".rept " EQ_TEXT(EQT_UNROLL) "\n" EQT_STEP(EQT_MULTIPLY) ".endr\n" \
  "ldr r2, " EQT_PATCH_END "\n" \
  "cmp r0, r2\n" \
  "bne 2b\n" \
  EQT_FINISH_TILE \
  "beq 3f\n" \
  "1:\n" \
  "ldm r1!, {r4-r7}\n" \
  "mov r8, r4\n" \
  "mov r9, r5\n" \
  "mov r10, r6\n" \
  "mov r11, r7\n" \
  "ldr pc, " EQT_ENTRY "\n" \
  "3:\n"
#endif

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  EQ_RUN_ASSEMBLY(*job, "r1-r9",
    EQT_GROUPS
    "ldr r2, " EQT_PAIRS "\n"
    "ldr r3, " EQT_PATCH_END "\n"
    "ldr r4, " EQT_OUTPUT "\n"
    "ldr r5, " EQT_PIXEL_STRIDE "\n"
    "ldr r6, " EQT_PAIR_BYTES "\n"
    "subs r2, r2, #1\n"
    "beq 5f\n"
    "add r0, r0, r6\n"
    "add r3, r3, r6\n"
    "add r4, r4, r5, lsl #1\n"
    "str r2, " EQT_PAIRS "\n"
    "str r0, " EQT_PATCH "\n"
    "str r3, " EQT_PATCH_END "\n"
    "str r4, " EQT_OUTPUT "\n"
    "4:\n"
    "ldr r0, " EQT_PATCH "\n"
    "ldr r1, " EQT_FILTERS "\n"
    "b 1b\n"
    "5:\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  const int32_t bytes = (int32_t)(job->patch_end - job->patch);
  for (int32_t pixel = 0; pixel < (job->pixel_stride ? 2 * job->pairs : 1); pixel++) {
    const int8_t *patch = job->patch + pixel / 2 * job->pair_bytes + pixel % 2 * EQT_SECOND;
    for (const int32_t *filter = job->filters; filter != job->filters_end;) {
      uint32_t sums[4];
      for (int lane = 0; lane < 4; lane++) sums[lane] = (uint32_t)*filter++;
      for (int32_t place = 0; place < bytes; place += EQT_PITCH) {
        eqt_accumulate_pair(sums, eq_load_word(patch + place), (uint32_t)*filter++);
        eqt_accumulate_pair(sums + 2, eq_load_word(patch + place), (uint32_t)*filter++);
      }
      int8_t *output = job->output + pixel * job->pixel_stride + *filter++;
      for (int lane = 0; lane < EQT_LANES; lane++, filter += EQT_RESCALE_WORDS) {
        output[lane] =
            eqt_collapsed_code(eq_shift_left(eqt_channel_sum(sums, lane), EQT_LIFT), filter);
      }
    }
  }
}

#endif

/* `count` is even, or 1. */
EQ_INLINE void eqt_multiply_pixels(eqt_tiles_job *job, int8_t *output, int32_t count,
                                   int32_t channels) {
  job->output = output;
  job->pixel_stride = count == 1 ? 0 : channels;
  job->pairs = (count + 1) / 2;
  eqt_tiles(job);
}
