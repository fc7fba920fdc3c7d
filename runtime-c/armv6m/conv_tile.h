/* Multiplies a patch of pixels by all filters, two pixels to a multiply.
 *
 * A word of the patch is one pixel's code plus 65536 times another's. Two such products still fit
 * their halves. Their sum goes to a total that may wrap, and its upper half to a sum of its own;
 * what the total has beyond that is the lower pixel's sum.
 *
 * EQT_PAIRS: pairs of pixels, 1 or 3. EQT_UNROLL: weight words in the inner loop.
 * The patch is [step][pair][2 words]. A filter is its bias, weight words and eq_scale; the first of
 * a word's two steps takes bytes 0 and 3, and the second bytes 1 and 2. */
#pragma once
#include "scaled_code.h"
#include "tile.h"

#if EQ_HAS_THUMB

/* clang-format off */

/* r0: patch. r1, r2: weights. r3, r4: temporary. r5-r7: upper sums. r8-r10: totals.
 * r11: filter. r12: weight word. lr: end of the patch. */
#define EQT_MULTIPLY_PAIR(upper, total) \
  "ldm r0!, {r3, r4}\n" \
  "muls r3, r1, r3\n" \
  "muls r4, r2, r4\n" \
  "adds r3, r4\n" \
  "add " total ", r3\n" \
  "asrs r3, r3, #16\n" \
  "adcs " upper ", r3\n" /* The carry repays what a negative lower half borrowed. */

#define EQT_LOWER_SUM(upper, total) \
  "lsls r0, " upper ", #16\n" \
  "mov r2, " total "\n" \
  "subs r2, r0\n"

#if EQT_PAIRS == 3
#define EQT_IF_WIDE(text) text
#else
#define EQT_IF_WIDE(text)
#endif

#define EQT_STEP \
  "sxtb r1, r2\n" \
  "asrs r2, r2, #24\n" \
  EQT_MULTIPLY_PAIR("r5", "r8") \
  EQT_IF_WIDE(EQT_MULTIPLY_PAIR("r6", "r9") EQT_MULTIPLY_PAIR("r7", "r10"))

#define EQT_TWO_STEPS \
  "mov r12, r2\n" \
  EQT_STEP \
  "mov r2, r12\n" \
  "rev16 r2, r2\n" \
  EQT_STEP

EQ_ASSEMBLY void eqt_conv_tile(EQ_IN_REGISTER const eq_tile *tile) {
  __asm__(
    EQ_PASS_ENTER(EQT_ROUNDING)
    "1:\n"
    "ldr r1, " EQ_PASS_FILTERS "\n"
    "ldm r1!, {r5}\n"
    "lsls r0, r5, #16\n"
    "adds r0, r5\n"
    "mov r8, r0\n"
    EQT_IF_WIDE("mov r9, r0\n" "mov r10, r0\n" "movs r6, r5\n" "movs r7, r5\n")
    "ldr r0, " EQ_PASS_SOURCE_END "\n"
    "mov lr, r0\n"
    "ldr r0, " EQ_PASS_SOURCE "\n"

    "2:\n"
    ".set .Lweight, -4\n"
    ".rept " EQ_NUMBER(EQT_UNROLL) "\n"
    ".if .Lweight < 0\n"
    "ldm r1!, {r2}\n"
    "mov r11, r1\n"
    ".else\n"
    "mov r2, r11\n"
    "ldr r2, [r2, #.Lweight]\n"
    ".endif\n"
    EQT_TWO_STEPS
    ".set .Lweight, .Lweight + 4\n"
    ".endr\n"
    "mov r1, r11\n"
#if EQT_UNROLL > 1
    "adds r1, #.Lweight\n"
#endif
    "cmp r0, lr\n"
#if EQT_UNROLL > 2
    "beq 3f\n"
    "b 2b\n"
    "3:\n"
#else
    "bne 2b\n"
#endif

    "movs r4, r1\n"
    EQ_LOAD_SCALE
    EQT_LOWER_SUM("r5", "r8") EQ_STORE_FIRST("r2") EQ_STORE(1, "r5")
    EQT_IF_WIDE(EQT_LOWER_SUM("r6", "r9") EQ_STORE(2, "r2") EQ_STORE(3, "r6"))
    EQT_IF_WIDE(EQT_LOWER_SUM("r7", "r10") EQ_STORE(4, "r2") EQ_STORE(5, "r7"))
    "adds r1, #1\n"
    EQ_NEXT_CHANNEL
    EQ_DETOURS(0, "r2") EQ_DETOURS(1, "r5")
    EQT_IF_WIDE(EQ_DETOURS(2, "r2") EQ_DETOURS(3, "r6") EQ_DETOURS(4, "r2") EQ_DETOURS(5, "r7"))
    EQ_PASS_LEAVE
    EQ_CALL_EXACT);
}

/* clang-format on */

#else

EQ_SUBROUTINE void eqt_conv_tile(const eq_tile *tile) {
  const eq_int32 *patch = (const eq_int32 *)tile->pass.source;
  const int32_t steps =
      (int32_t)((const eq_int32 *)tile->pass.source_end - patch) / (2 * EQT_PAIRS);
  const int32_t *filter = tile->pass.filters;
  for (int8_t *output = tile->pass.output; output < tile->pass.output_end; output++) {
    const eq_scale *scale = eq_scale_at(filter + 1 + steps / 2);
    for (int32_t pair = 0; pair < EQT_PAIRS; pair++) {
      uint32_t lower = (uint32_t)filter[0];
      uint32_t upper = lower;
      for (int32_t step = 0; step < steps; step++) {
        const eq_int32 *words = patch + 2 * (step * EQT_PAIRS + pair);
        const int32_t weights = filter[1 + step / 2];
        const uint32_t both =
            (uint32_t)words[0] * (uint32_t)(int8_t)(weights >> 8 * (step % 2)) +
            (uint32_t)words[1] * (uint32_t)(int8_t)(weights >> 8 * (3 - step % 2));
        lower += (uint32_t)(int16_t)both;
        upper += (uint32_t)(int16_t)((both + 0x8000) >> 16);
      }
      output[tile->places[2 * pair]] = eqt_scaled_code(lower, scale, &tile->pass.codes);
      output[tile->places[2 * pair + 1]] = eqt_scaled_code(upper, scale, &tile->pass.codes);
    }
    filter += 1 + steps / 2 + EQ_SCALE_WORDS;
  }
}

#endif
