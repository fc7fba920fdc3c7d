/* The loops of a packed dense layer, one for each width. Each half of a word is a lane, so that a
 * masked word is an operand of SMLAD. The input is staged in the order of widen.h. */
#pragma once
#include "../portable/half_lanes.h"
#include "assembly.h"
#include "widen.h"

EQ_SUBROUTINE int32_t eq_stage_halves(int8_t *staged, const int8_t *input, int32_t depth,
                                      int32_t staged_bytes) {
  eq_int32 *words = EQ_WRITE_AS(eq_int32, staged);
  const eq_int32 *end = words + (staged_bytes >> 2);
  int32_t sum = 0;
  EQ_ROLLED
  for (; words != end; words += 2, depth -= 4) {
    uint32_t bytes = 0;
    if (depth >= 4) {
      bytes = eq_load_word(input);
      input += 4;
    } else {
      EQ_ROLLED
      for (int32_t left = depth; left > 0; left--) bytes = bytes << 8 | (uint8_t)input[left - 1];
    }
    eq_widen_word(words, 1, bytes);
    const uint32_t halves = eq_add_odd_bytes(eq_even_bytes(bytes), bytes);
    sum += eq_low_half(halves) + eq_high_half(halves);
  }
  return sum;
}

#if EQ_HAS_DSP

/* clang-format off */
/* r0: input. r1: codes. r2: mask. r3: the input's end. r4, r5: sums. r6, r7: the rows' words.
 * r8-r11: inputs. r12, lr: temporary. The assembler keeps the width in .Lbits, and the bits of each
 * lane that have been read in .Lused. */
#define EQ_DOT_WHOLE(input, word, sum) \
  ".if .Lused\n" "and r12, r2, " word ", lsr #.Lused\n" ".else\n" "and r12, r2, " word "\n" ".endif\n" \
  "smlad " sum ", r12, " input ", " sum "\n"

/* For a code that is cut in two, whose high bits are in `high`. */
#define EQ_DOT_CUT(input, word, high, sum, spare) \
  "and " spare ", " word ", #0x10001 * ((1 << (.Lused + .Lbits - 16)) - 1)\n" \
  "orr " spare ", " spare ", " high ", lsr #16 - .Lbits\n" \
  "smlad " sum ", " spare ", " input ", " sum "\n"

#define EQ_LOAD_PAIR "ldr r6, [r1], #4\n" "ldr r7, [r1], #4\n"

#define EQ_DOT_STEP(input, spare) \
  ".if .Lused == 0\n" EQ_LOAD_PAIR ".endif\n" \
  ".if .Lused + .Lbits <= 16\n" \
  EQ_DOT_WHOLE(input, "r6", "r4") EQ_DOT_WHOLE(input, "r7", "r5") \
  ".else\n" \
  "and r12, r6, #0x10001 * (0x10000 - (1 << .Lused))\n" \
  "and lr, r7, #0x10001 * (0x10000 - (1 << .Lused))\n" \
  EQ_LOAD_PAIR \
  EQ_DOT_CUT(input, "r6", "r12", "r4", spare) EQ_DOT_CUT(input, "r7", "lr", "r5", spare) \
  ".endif\n" \
  ".set .Lused, (.Lused + .Lbits) & 15\n"

/* Stores a pair's sums, and moves on to the next pair. */
#define EQ_FINISH_PAIR \
  "ldr r1, [sp, #0]\n" \
  "ldr r0, [sp, #4]\n" \
  "ldr r8, [sp, #12]\n" \
  "ldr r6, [sp, #16]\n" \
  "ldr r7, [sp, #20]\n" \
  "str r4, [r8], #4\n" \
  "str r5, [r8], #4\n" \
  "add r1, r7\n" \
  "str r1, [sp, #0]\n" \
  "str r8, [sp, #12]\n" \
  "cmp r8, r6\n"

#define EQ_DEFINE_DSP_DOTS(name, bits) \
  EQ_SUBROUTINE void name##_##bits(const eq_pair_job *job) { \
    EQ_RUN_ASSEMBLY(*job, "r1-r8", \
      ".set .Lbits, " #bits "\n" \
      ".set .Lused, 0\n" \
      "mov r2, #0x10001 * ((1 << .Lbits) - 1)\n" \
      "ldr r0, [sp, #4]\n" \
      "1:\n" \
      "movs r4, #0\n" \
      "movs r5, #0\n" \
      "2:\n" \
      ".rept 4\n" \
      "ldr r8, [r0], #16\n" \
      "ldr r9, [r0, #-12]\n" \
      "ldr r10, [r0, #-8]\n" \
      "ldr r11, [r0, #-4]\n" \
      EQ_DOT_STEP("r8", "r3") EQ_DOT_STEP("r9", "r8") \
      EQ_DOT_STEP("r10", "r8") EQ_DOT_STEP("r11", "r8") \
      ".endr\n" \
      /* Only these widths cut the first code of four, and so borrow r3. */ \
      ".if .Lbits == 5 || .Lbits == 7\n" "ldr r3, [sp, #8]\n" ".endif\n" \
      "cmp r0, r3\n" \
      "bne 2b\n" \
      EQ_FINISH_PAIR \
      "bne 1b\n"); \
  }

/* As above, but r2, r3: the rows' tables. r8: inputs. r9-r12: codes, then weights. lr: temporary.
 * .Ltaken is the bits of a code that lie in the current word. */
#define EQ_TAKE_CODES(word, low, high) \
  "ubfx " low ", " word ", #.Lused, #.Ltaken\n" \
  "ubfx " high ", " word ", #.Lused + 16, #.Ltaken\n"

/* Completes codes that are cut in two. */
#define EQ_TAKE_REST(word, low, high) \
  "ubfx lr, " word ", #0, #.Lbits - .Ltaken\n" \
  "orr " low ", lr, " low ", lsl #.Lbits - .Ltaken\n" \
  "ubfx lr, " word ", #16, #.Lbits - .Ltaken\n" \
  "orr " high ", lr, " high ", lsl #.Lbits - .Ltaken\n"

#define EQ_LOOKUP_STEP \
  ".if .Lused == 0\n" EQ_LOAD_PAIR ".endif\n" \
  ".if .Lused + .Lbits <= 16\n" ".set .Ltaken, .Lbits\n" \
  ".else\n" ".set .Ltaken, 16 - .Lused\n" ".endif\n" \
  EQ_TAKE_CODES("r6", "r9", "r10") EQ_TAKE_CODES("r7", "r11", "r12") \
  ".if .Ltaken < .Lbits\n" \
  EQ_LOAD_PAIR EQ_TAKE_REST("r6", "r9", "r10") EQ_TAKE_REST("r7", "r11", "r12") \
  ".endif\n" \
  "ldr r8, [r0], #4\n" \
  "ldrb r9, [r2, r9]\n" \
  "ldrb r10, [r2, r10]\n" \
  "ldrb r11, [r3, r11]\n" \
  "ldrb r12, [r3, r12]\n" \
  "smlabb r4, r9, r8, r4\n" \
  "smlabt r4, r10, r8, r4\n" \
  "smlabb r5, r11, r8, r5\n" \
  "smlabt r5, r12, r8, r5\n" \
  ".set .Lused, (.Lused + .Lbits) & 15\n"

#define EQ_DEFINE_DSP_LOOKUPS(name, bits) \
  EQ_SUBROUTINE void name##_##bits(const eq_pair_job *job) { \
    EQ_RUN_ASSEMBLY(*job, "r1-r8", \
      ".set .Lbits, " #bits "\n" \
      ".set .Lused, 0\n" \
      "mov r0, r2\n" \
      "mov r2, r7\n" \
      "1:\n" \
      "ldr r3, [sp, #28]\n" \
      "add r3, r2\n" \
      "movs r4, #0\n" \
      "movs r5, #0\n" \
      "2:\n" \
      ".rept 16\n" EQ_LOOKUP_STEP ".endr\n" \
      "ldr lr, [sp, #8]\n" \
      "cmp r0, lr\n" \
      "bne 2b\n" \
      "ldr r2, [sp, #28]\n" \
      "add r2, r3\n" \
      EQ_FINISH_PAIR \
      "bne 1b\n"); \
  }
/* clang-format on */

EQ_FOR_EACH_WIDTH(EQ_DEFINE_DSP_DOTS, eq_dsp_dots)
EQ_FOR_EACH_TABLE_WIDTH(EQ_DEFINE_DSP_LOOKUPS, eq_dsp_lookups)

#else

EQ_INLINE uint32_t eq_dot_halves(const int32_t *codes, const eq_int32 *inputs, int32_t bits,
                                 const uint8_t *table) {
  int32_t sum = 0;
  for (int32_t step = 0; step < 16; step++) {
    uint32_t pair = eq_half_codes(codes, step, bits);
    if (table) pair = table[pair & 0xffff] | (uint32_t)table[pair >> 16] << 16;
    const uint32_t input = (uint32_t)inputs[step];
    sum += eq_low_half(pair) * eq_low_half(input) + eq_high_half(pair) * eq_high_half(input);
  }
  return (uint32_t)sum;
}

EQ_SUBROUTINE void eq_dsp_dots(const eq_pair_job *job, int32_t bits) {
  eq_sum_half_rows(job, bits, 0, eq_dot_halves);
}

EQ_SUBROUTINE void eq_dsp_lookups(const eq_pair_job *job, int32_t bits) {
  eq_sum_half_rows(job, bits, 1, eq_dot_halves);
}

EQ_FOR_EACH_WIDTH(EQ_DEFINE_LOOP, eq_dsp_dots)
EQ_FOR_EACH_TABLE_WIDTH(EQ_DEFINE_LOOP, eq_dsp_lookups)

#endif
