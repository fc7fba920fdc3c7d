/* Multiplies pairs of pixels by all filters, in tiles of 2 pixels by 4 channels.
 *
 * A pixel's codes are some segments, with a gap after each, and a segment is some steps of 16
 * bytes. EQT_SEGMENTS and EQT_STEPS count them where a tile is unrolled whole. Otherwise
 * EQT_SEGMENTS is 0, and a loop takes EQT_STEPS in each round.
 *
 * Each group of four channels is 4 x 16 weights for each step, 4 biases, and the rescales. */
#pragma once
#include "packed.h"
#include "tile_output.h"

typedef struct {
  const int32_t *filters;
  int32_t channels;
  int32_t segments;
  int32_t rounds; /* in each segment */
  eq_helium_range range;
} eqt_tile_filters;

typedef struct {
  const int8_t *first;
  const int8_t *second;
  const eqt_tile_filters *filters;
  int32_t pair_step;     /* from the codes of one pair to those of the next */
  int32_t second_output; /* how far it is from the first pixel's */
  int32_t pairs;
  int8_t *output;
  int32_t gap;
} eqt_tiles_job;

#if EQ_HAS_HELIUM

/* clang-format off */
#define EQT_PIXELS "[sp, #0]"
#define EQT_FILTERS "[sp, #8]"
#define EQT_PAIR_STEP "[sp, #12]"
#define EQT_SECOND_OUTPUT "[sp, #16]"
#define EQT_PAIRS "[sp, #20]"
#define EQT_SEGMENTS_LEFT "[sp, #24]"
#define EQT_GAP "[sp, #28]"

/* Only even registers can accumulate: r0-r6 are the first pixel's sums, and r8-lr the second's.
 * r1, r3: codes. r5: filters. r7: output. r9: channels left. r11: the gap, or rounds left.
 * q0, q1: codes. q2, q3: weights. q5: the zero point. */
#define EQT_LOAD_FIRST "vldrb.8 q0, [r1], #16\n"

/* Needs q0 and q2 loaded, and loads the next q2. It has time to spare for two instructions. */
#define EQT_STEP(multiply, spare, later_spare) \
  multiply " r0, q0, q2\n"  "vldrb.8 q1, [r3], #16\n" \
  multiply " r8, q1, q2\n"  EQT_LOAD_WORDS("q3") \
  multiply " r2, q0, q3\n"  EQT_LOAD_WORDS("q2") \
  multiply " r10, q1, q3\n" spare \
  multiply " r4, q0, q2\n"  EQT_LOAD_WORDS("q3") \
  multiply " r12, q1, q2\n" later_spare \
  multiply " r6, q0, q3\n"  EQT_LOAD_WORDS("q2") \
  multiply " lr, q1, q3\n"

#define EQT_REWIND "ldrd r1, r3, " EQT_PIXELS "\n"

#if EQT_SEGMENTS
/* The assembler counts the steps in .Lstep. */
#define EQT_AT_END(of_tile, of_segment) \
  EQ_IF_ELSE(.Lstep == EQT_SEGMENTS * EQT_STEPS, of_tile, \
    EQ_IF(.Lstep == .Lstep / EQT_STEPS * EQT_STEPS, of_segment))
#define EQT_COUNTED_STEP(multiply) \
  ".set .Lstep, .Lstep + 1\n" \
  EQT_STEP(multiply, EQT_AT_END(EQT_REWIND, "add r1, r11\n"), \
                     EQT_AT_END(EQT_MOVE_FIRST_SUMS, "add r3, r11\n"))
#define EQT_MULTIPLY_TILE \
  ".set .Lstep, 0\n" \
  EQT_COUNTED_STEP("vmlav.s8") \
  EQ_REPEAT(EQT_SEGMENTS * EQT_STEPS - 1, EQT_LOAD_FIRST EQT_COUNTED_STEP("vmlava.s8"))
#else
#define EQT_MULTIPLY_TILE \
  ".irp sum, r0, r2, r4, r6, r8, r10, r12, lr\n" \
  "movs \\sum, #0\n" \
  ".endr\n" \
  "subs r1, #16\n" \
  "ldr r11, " EQT_FILTERS "\n" \
  "ldr r11, [r11, #8]\n" \
  "3:\n" \
  "str r11, " EQT_SEGMENTS_LEFT "\n" \
  "ldr r11, " EQT_FILTERS "\n" \
  "ldr r11, [r11, #12]\n" \
  "4:\n" \
  EQ_REPEAT(EQT_STEPS - 1, EQT_LOAD_FIRST EQT_STEP("vmlava.s8", "", "")) \
  EQT_LOAD_FIRST EQT_STEP("vmlava.s8", "subs r11, #1\n", "") \
  "bne 4b\n" \
  "ldr r11, " EQT_GAP "\n" \
  "add r1, r11\n" \
  "add r3, r11\n" \
  "ldr r11, " EQT_SEGMENTS_LEFT "\n" \
  "subs r11, #1\n" \
  "bne 3b\n" \
  EQT_MOVE_FIRST_SUMS \
  EQT_REWIND
#endif

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r8",
    "mov r11, r8\n"
    "add r4, r3, #16\n"
    "ldr r0, [r4]\n"
    "vdup.16 q5, r0\n"
    EQT_LOAD_BOUNDS("r4", "r0")
    "mov r4, r3\n"
    "mov r3, r2\n"
    "1:\n"
    EQT_LOAD_FIRST
    "ldrd r5, r9, [r4]\n"
    EQT_LOAD_WORDS("q2")
    "2:\n"
    EQT_MULTIPLY_TILE
    EQT_MOVE_OTHER_FIRST_SUMS
    EQT_FINISH_TILE(EQT_SECOND_OUTPUT, "q5", EQT_LOAD_FIRST)
    "bgt 2b\n"
    "ldrd r4, r0, " EQT_FILTERS "\n" /* and the pair step */
    "ldrd r2, r6, " EQT_SECOND_OUTPUT "\n" /* and the pairs */
    EQT_REWIND
    "add r1, r0\n"
    "add r3, r0\n"
    "strd r1, r3, " EQT_PIXELS "\n"
    "add r7, r2\n"
    EQ_IF(EQT_RAGGED, "add r7, r9\n")
    "subs r6, #1\n"
    "str r6, " EQT_PAIRS "\n"
    "bne 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_tiles(const eqt_tiles_job *job) {
  const eqt_tile_filters *filters = job->filters;
  const int32_t steps = filters->rounds * EQT_STEPS;
  for (int32_t pixel = 0; pixel < 2 * job->pairs; pixel++) {
    if (pixel == 1 && job->second_output == 0) break;
    const int8_t *codes = (pixel % 2 ? job->second : job->first) + pixel / 2 * job->pair_step;
    for (int32_t channel = 0; channel < filters->channels; channel++) {
      const int32_t lane = channel % 4;
      const int32_t *words = filters->filters + channel / 4 * (16 * filters->segments * steps + 9);
      uint32_t sum = 0;
      for (int32_t step = 0; step < filters->segments * steps; step++, words += 16) {
        sum += eq_packed_dot(words + 4 * lane, codes + (16 * step + step / steps * job->gap));
      }
      job->output[pixel * filters->channels + channel] =
          eq_packed_code(sum + (uint32_t)words[lane], words + 4, lane, &filters->range);
    }
  }
}

#endif

/* Computes `count` pixels whose codes are `step` apart. A last, odd one is paired with itself. */
EQ_INLINE void eqt_multiply_pixels(const eqt_tile_filters *filters, const int8_t *codes,
                                   int32_t step, int32_t gap, int32_t count, int8_t *output) {
  eqt_tiles_job job;
  job.filters = filters;
  job.pair_step = 2 * step;
  job.gap = gap;
  if (count > 1) {
    job.first = codes;
    job.second = codes + step;
    job.second_output = filters->channels;
    job.pairs = count >> 1;
    job.output = output;
    eqt_tiles(&job);
  }
  if (count & 1) {
    job.first = job.second = codes + (count - 1) * step;
    job.second_output = 0;
    job.pairs = 1;
    job.output = output + (count - 1) * filters->channels;
    eqt_tiles(&job);
  }
}
