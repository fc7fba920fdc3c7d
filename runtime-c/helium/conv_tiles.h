/* Multiplies pairs of pixels by all filters, in tiles of 2 pixels by 4 channels.
 *
 * A pixel's codes are some segments, with a gap after each, and a segment is some steps of 16
 * bytes. EQT_SEGMENTS and EQT_STEPS count them where a tile is unrolled whole. Otherwise
 * EQT_SEGMENTS is 0, a loop takes EQT_STEPS in each round, and EQT_LAST_STEPS follow it.
 *
 * Each group of four channels is 4 x 16 weights for each step, 4 biases, and the rescales. */
#pragma once
#include "packed.h"
#include "tile_output.h"

typedef struct {
  const int32_t *words;
  int32_t limit; /* their bytes, plus the channels of a last group that is not full */
  int32_t channels;
  int32_t segments;
  int32_t rounds; /* in each segment */
  eq_helium_range range;
  int32_t output_step; /* all of a pixel's channels, of which these filters may be a part */
} eqt_tile_filters;

typedef struct {
  int32_t gap;
  const eqt_tile_filters *filters;
  int8_t *second_output; /* the same as `output` for a pixel that is paired with itself */
  int32_t pairs;
  int32_t pair_step; /* from the codes of one pair to those of the next */
  const int8_t *first;
  const int8_t *second;
  int8_t *output;
} eqt_tiles_job;

#if EQ_HAS_HELIUM

/* clang-format off */
/* Four more words go in front of the job. Neighbours are loaded together. */
#define EQT_ZERO_POINT "[sp, #0]"
#define EQT_LIMIT "[sp, #4]"
#define EQT_OUTPUT_GAP "[sp, #8]" /* then the filters' words */
#define EQT_GAP "[sp, #16]"
#define EQT_FILTERS "[sp, #20]"
#define EQT_SEGMENTS_LEFT "[sp, #24]"
#define EQT_PAIRS "[sp, #28]"
#define EQT_PIXELS "[sp, #36]"

/* As in tile_output.h, and r9, r11: where the codes are. q0, q1: codes. q2, q3: weights.
 * r1: the zero point with one segment, the gap with more, and the rounds left in a loop. */
#define EQT_LOAD_FIRST "vldrb.8 q0, [r9], #16\n"

/* Needs q0 and q2 loaded, and loads the next q2. It has time to spare for two instructions. */
#define EQT_STEP(multiply, spare, later_spare) \
  multiply " r0, q0, q2\n"  "vldrb.8 q1, [r11], #16\n" \
  multiply " r8, q1, q2\n"  EQT_LOAD_WORDS("q3") \
  multiply " r2, q0, q3\n"  EQT_LOAD_WORDS("q2") \
  multiply " r10, q1, q3\n" spare \
  multiply " r4, q0, q2\n"  EQT_LOAD_WORDS("q3") \
  multiply " r12, q1, q2\n" later_spare \
  multiply " r6, q0, q3\n"  EQT_LOAD_WORDS("q2") \
  multiply " lr, q1, q3\n"

#define EQT_REWIND "ldrd r9, r11, " EQT_PIXELS "\n"

#if EQT_SEGMENTS
/* The assembler counts the steps in .Lstep. */
#define EQT_AT_END(of_tile, of_segment) \
  EQ_IF_ELSE(.Lstep == EQT_SEGMENTS * EQT_STEPS, of_tile, \
    EQ_IF(.Lstep == .Lstep / EQT_STEPS * EQT_STEPS, of_segment))
#define EQT_COUNTED_STEP(multiply) \
  ".set .Lstep, .Lstep + 1\n" \
  EQT_STEP(multiply, EQT_AT_END(EQT_REWIND, "add r9, r1\n"), \
                     EQT_AT_END(EQT_MOVE_FIRST_SUMS, "add r11, r1\n"))
#define EQT_MULTIPLY_TILE \
  ".set .Lstep, 0\n" \
  EQT_COUNTED_STEP("vmlav.s8") \
  EQ_REPEAT(EQT_SEGMENTS * EQT_STEPS - 1, EQT_LOAD_FIRST EQT_COUNTED_STEP("vmlava.s8"))
#else
#define EQT_MULTIPLY_TILE \
  ".irp sum, r0, r2, r4, r6, r8, r10, r12, lr\n" \
  "movs \\sum, #0\n" \
  ".endr\n" \
  "sub r9, #16\n" \
  "ldr r1, " EQT_FILTERS "\n" \
  "ldr r1, [r1, #12]\n" /* segments */ \
  "3:\n" \
  "str r1, " EQT_SEGMENTS_LEFT "\n" \
  "ldr r1, " EQT_FILTERS "\n" \
  "ldr r1, [r1, #16]\n" /* rounds */ \
  "4:\n" \
  EQ_REPEAT(EQT_STEPS - 1, EQT_LOAD_FIRST EQT_STEP("vmlava.s8", "", "")) \
  EQT_LOAD_FIRST EQT_STEP("vmlava.s8", "subs r1, #1\n", "") \
  "bne 4b\n" \
  EQ_REPEAT(EQT_LAST_STEPS, EQT_LOAD_FIRST EQT_STEP("vmlava.s8", "", "")) \
  "ldr r1, " EQT_GAP "\n" \
  "add r9, r1\n" \
  "add r11, r1\n" \
  "ldr r1, " EQT_SEGMENTS_LEFT "\n" \
  "subs r1, #1\n" \
  "bne 3b\n" \
  EQT_MOVE_FIRST_SUMS \
  EQT_REWIND
#endif

/* r2 has the limit. r5 is a vector past the group, and so is the limit. */
#define EQT_COUNT \
  EQ_IF_ELSE(EQT_RAGGED, "subs r2, r2, r5\n" "vctp.32 r2\n" "cmp r2, #4\n", "cmp r2, r5\n")

#if EQT_SEGMENTS == 1
#define EQT_FINISH_TILE \
  EQT_RESCALE_FIRST("r1", "") \
  EQT_RESCALE_SECOND("r1", "ldr r2, " EQT_LIMIT "\n", EQT_LOAD_FIRST, EQT_COUNT)
#else
#define EQT_FINISH_TILE \
  EQT_RESCALE_FIRST("r0", "ldrd r0, r2, " EQT_ZERO_POINT "\n") \
  EQT_RESCALE_SECOND("r0", "", EQT_LOAD_FIRST, EQT_COUNT)
#endif

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r8",
    "mov r4, r2\n"
    "mov r9, r6\n"
    "mov r11, r7\n"
    "mov r7, r8\n"
    "ldrd r8, r2, [r4]\n" /* the words and the limit */
    "add r2, r8\n"
    "adds r2, #16\n"
    "ldr r6, [r4, #8]\n" /* channels */
    /* From the end of a pixel's last group to the pixel after next. */
    EQ_IF(EQT_RAGGED, "adds r6, #3\n" "bic r6, #3\n")
    "subs r0, r3, r7\n"
    "rsb r6, r6, r0, lsl #1\n"
    "ldr r0, [r4, #20]!\n" /* the range */
    "push {r0, r2, r6, r8}\n"
    EQ_IF(EQT_SEGMENTS == 1, "mov r1, r0\n")
    EQT_LOAD_BOUNDS("r4", "r0")
    "mov r5, r8\n"
    "ldr r4, " EQT_PAIRS "\n"
    "1:\n"
    EQT_LOAD_FIRST
    "str r4, " EQT_PAIRS "\n"
    EQT_LOAD_WORDS("q2")
    "2:\n"
    EQT_MULTIPLY_TILE
    EQT_MOVE_OTHER_FIRST_SUMS
    EQT_FINISH_TILE
    EQT_STORE_TILE
    "bhi 2b\n"
    "ldrd r2, r5, " EQT_OUTPUT_GAP "\n" /* and the words */
    "add r7, r2\n"
    "add r3, r2\n"
    "ldrd r4, r0, " EQT_PAIRS "\n" /* and the pair step */
    EQT_REWIND
    "add r9, r0\n"
    "add r11, r0\n"
    "strd r9, r11, " EQT_PIXELS "\n"
    "subs r4, #1\n"
    "bne 1b\n"
    "add sp, #16\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  const eqt_tile_filters *filters = job->filters;
  const int32_t steps = filters->rounds * EQT_STEPS + EQT_LAST_STEPS;
  const int32_t output_step = (int32_t)(job->second_output - job->output);
  for (int32_t pixel = 0; pixel < 2 * job->pairs; pixel++) {
    if (pixel == 1 && job->second_output == job->output) break;
    const int8_t *codes = (pixel % 2 ? job->second : job->first) + pixel / 2 * job->pair_step;
    for (int32_t channel = 0; channel < filters->channels; channel++) {
      const int32_t lane = channel % 4;
      const int32_t *words = filters->words + channel / 4 * (16 * filters->segments * steps + 12);
      uint32_t sum = 0;
      for (int32_t step = 0; step < filters->segments * steps; step++, words += 16) {
        sum += eq_packed_dot(words + 4 * lane, codes + (16 * step + step / steps * job->gap));
      }
      job->output[pixel * output_step + channel] =
          eqt_packed_code(sum + (uint32_t)words[lane], words + 4 + lane, &filters->range);
    }
  }
}

#endif

/* Computes `count` pixels whose codes are `step` apart. A last, odd one is paired with itself. */
EQ_INLINE void eqt_multiply_pixels(const eqt_tile_filters *filters, const int8_t *codes,
                                   int32_t step, int32_t gap, int32_t count, int8_t *output) {
  const int32_t output_step = filters->output_step;
  eqt_tiles_job job;
  job.filters = filters;
  job.pair_step = 2 * step;
  job.gap = gap;
  if (count > 1) {
    job.first = codes;
    job.second = codes + step;
    job.second_output = output + output_step;
    job.pairs = count >> 1;
    job.output = output;
    eqt_tiles(&job);
  }
  if (count & 1) {
    job.first = job.second = codes + (count - 1) * step;
    job.pairs = 1;
    job.output = job.second_output = output + (count - 1) * output_step;
    eqt_tiles(&job);
  }
}
