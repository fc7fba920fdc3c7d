/* The largest of four pixels, by channel. The first may be the output. */
#pragma once
#include "assembly.h"

#if EQ_HAS_THUMB

/* clang-format off */

/* r1: output. r2: channel, down to 0. r3-r6: pixels. r0: peak. r7: temporary. */
EQ_ASSEMBLY void eq_largest_of_four(EQ_IN_REGISTER const int8_t *const *pixels,
                                    EQ_IN_REGISTER int8_t *output,
                                    EQ_IN_REGISTER int32_t channels) {
  __asm__(
    ".syntax unified\n"
    "push {r4-r7, lr}\n"
    "ldm r0!, {r3-r6}\n"
    "subs r2, #1\n"
    "1:\n"
    "ldrsb r0, [r3, r2]\n"
    ".irp pixel, r4, r5, r6\n"
    "ldrsb r7, [\\pixel, r2]\n"
    "cmp r0, r7\n"
    "bge 2f\n"
    "movs r0, r7\n"
    "2:\n"
    ".endr\n"
    "strb r0, [r1, r2]\n"
    "subs r2, #1\n"
    "bpl 1b\n"
    "pop {r4-r7, pc}\n");
}

/* clang-format on */

#else

EQ_SUBROUTINE void eq_largest_of_four(const int8_t *const *pixels, int8_t *output,
                                      int32_t channels) {
  for (int32_t channel = 0; channel < channels; channel++) {
    const int32_t peak = eq_larger(pixels[0][channel], pixels[1][channel]);
    output[channel] = (int8_t)eq_larger(peak, eq_larger(pixels[2][channel], pixels[3][channel]));
  }
}

#endif
