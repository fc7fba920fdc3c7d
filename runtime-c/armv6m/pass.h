/* One pass of an assembly loop over all the output channels of a few pixels. */
#pragma once
#include "assembly.h"
#include "scale.h"

typedef struct {
  const void *source; /* what the inner loop walks through for each channel */
  const void *source_end;
  const int32_t *filters; /* each ends with its eq_scale */
  int8_t *output;
  int8_t *output_end;
  int32_t channel_step; /* in the output, where it need not be 1 */
  eq_codes codes;
  eq_exact_rescale exact_code;
} eq_pass;

EQ_INLINE void eq_pass_start(eq_pass *pass, const eq_codes *codes, eq_exact_rescale exact_code) {
  pass->codes.lowest = codes->lowest;
  pass->codes.highest = codes->highest;
  pass->codes.zero_point = codes->zero_point;
  pass->exact_code = exact_code;
}

/* clang-format off */

/* A job is a pass and six more words. The assembly copies it to sp, below nine words of its own. */
#define EQ_PASS_SOURCE "[sp, #0]"
#define EQ_PASS_SOURCE_END "[sp, #4]"
#define EQ_PASS_FILTERS "[sp, #8]"
#define EQ_PASS_OUTPUT "[sp, #12]"
#define EQ_PASS_OUTPUT_END "[sp, #16]"
#define EQ_PASS_CHANNEL_STEP "[sp, #20]"
#define EQ_PASS_LOWEST "[sp, #24]"
#define EQ_PASS_HIGHEST "[sp, #28]"
#define EQ_PASS_CHANNEL "[sp, #64]"

/* .Lmultiplies tells the macros that follow whether there is an estimate to doubt. */
#define EQ_PASS_ENTER(rounding) \
  ".set .Lmultiplies, " EQ_NUMBER(rounding) " != " EQ_NUMBER(EQ_SHIFT_ONLY) "\n" \
  EQ_SAVE_REGISTERS \
  "sub sp, #100\n" \
  "mov r1, sp\n" \
  "ldm r0!, {r2-r7}\n" \
  "stm r1!, {r2-r7}\n" \
  "ldm r0!, {r2-r7}\n" \
  "stm r1!, {r2-r7}\n" \
  "ldm r0!, {r2-r5}\n" \
  "stm r1!, {r2-r5}\n"

/* Calls exact_code on r0, with the scale that ends at FILTERS. It keeps the other registers, but
 * for lr, which it takes from r4. */
#define EQ_CALL_EXACT \
  ".if .Lmultiplies\n" \
  "9:\n" \
  "push {r1-r5, lr}\n" \
  "mov r5, r12\n" \
  "ldr r1, [sp, #24 + 8]\n" \
  "subs r1, #20\n" \
  "ldr r2, [sp, #24 + 32]\n" \
  "ldr r3, [sp, #24 + 36]\n" \
  "blx r3\n" \
  "mov r12, r5\n" \
  "mov lr, r4\n" \
  "pop {r1-r5, pc}\n" \
  ".endif\n"

/* With the next channel's output in r1, goes back to label 1 or returns. */
#define EQ_NEXT_CHANNEL \
  "ldr r0, " EQ_PASS_OUTPUT_END "\n" \
  "cmp r1, r0\n" \
  "bhs 8f\n" \
  "str r1, " EQ_PASS_OUTPUT "\n" \
  "b 1b\n"

#define EQ_PASS_LEAVE \
  "8:\n" \
  "add sp, #100\n" \
  EQ_RESTORE_AND_RETURN

/* clang-format on */
