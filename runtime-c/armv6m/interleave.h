/* Writes the windows of two pixels into the patch of conv_tile.h.
 *
 * EQT_ALIGNED: every row of a window is whole, aligned words. */
#pragma once
#include "assembly.h"

/* A window as rows of neighbouring bytes. */
typedef struct {
  const int8_t *codes;
  int32_t row_step;
} eqt_rows;

typedef struct {
  eqt_rows pixels[2];
  int32_t row_bytes;
  int32_t rows;
} eqt_pair;

#if EQ_HAS_THUMB && EQT_ALIGNED

/* clang-format off */

/* Spreads the bytes of `codes`, which are raised by 128, over the two words of a step. */
#define EQT_SPREAD(codes) \
  "lsrs r6, " codes ", #8\n" \
  "ands " codes ", r7\n" \
  "ands r6, r7\n" \
  "add " codes ", r8\n" \
  "add r6, r8\n" \
  "stm r0!, {" codes ", r6}\n" \
  "adds r0, #8 * " EQ_NUMBER(EQT_PAIRS) " - 8\n"

/* r0: patch. r1, r2: codes. r3-r6: temporary. r7: 0x00ff00ff. r8: -0x00800080. r9: 0x80808080.
 * r10: rows left. r11: pair. r12: end of the first pixel's row. */
EQ_ASSEMBLY void eqt_interleave(EQ_IN_REGISTER eq_int32 *patch,
                                EQ_IN_REGISTER const eqt_pair *pair) {
  __asm__(
    EQ_SAVE_REGISTERS
    "mov r11, r1\n"
    "ldm r1, {r1-r6}\n"
    "mov r10, r6\n"
    "movs r2, r3\n"
    "ldr r3, 4f\n"
    "mov r8, r3\n"
    "ldr r3, 5f\n"
    "mov r9, r3\n"
    "ldr r7, 6f\n"
    "1:\n"
    "adds r5, r1\n"
    "mov r12, r5\n"
    "2:\n"
    "ldm r1!, {r4}\n"
    "ldm r2!, {r5}\n"
    "mov r3, r9\n"
    "eors r4, r3\n"
    "eors r5, r3\n"
    /* Swaps the upper half of r4 with the lower half of r5. */
    "lsrs r6, r4, #16\n"
    "eors r6, r5\n"
    "uxth r6, r6\n"
    "eors r5, r6\n"
    "lsls r6, r6, #16\n"
    "eors r4, r6\n"
    EQT_SPREAD("r4")
    EQT_SPREAD("r5")
    "cmp r1, r12\n"
    "bne 2b\n"
    "mov r3, r10\n"
    "subs r3, #1\n"
    "beq 3f\n"
    "mov r10, r3\n"
    "mov r6, r11\n"
    "ldr r3, [r6, #4]\n"
    "ldr r4, [r6, #12]\n"
    "ldr r5, [r6, #16]\n"
    "adds r1, r3\n"
    "adds r2, r4\n"
    "subs r1, r5\n"
    "subs r2, r5\n"
    "b 1b\n"
    "3:\n"
    EQ_RESTORE_AND_RETURN
    ".balign 4\n"
    "4: .word -0x00800080\n"
    "5: .word 0x80808080\n"
    "6: .word 0x00ff00ff\n");
}

#elif EQ_HAS_THUMB

#define EQT_JOIN(word) \
  "ldrsb r5, [r1, r7]\n" \
  "ldrsb r6, [r3, r7]\n" \
  "lsls r6, r6, #16\n" \
  "adds r5, r6\n" \
  "str r5, [r0, #4 * " #word "]\n"

#define EQT_NEXT_ROW \
  "adds r1, r2\n" \
  "adds r3, r4\n" \
  "mov r7, r12\n" \
  "cmp r1, lr\n"

/* r0: patch. r1, r3: ends of the rows. r2, r4: their steps. r5, r6: temporary. r7: index, up to 0.
 * r12: its first value. lr: r1 after the last row. A row can end in the middle of a step. */
EQ_ASSEMBLY void eqt_interleave(EQ_IN_REGISTER eq_int32 *patch,
                                EQ_IN_REGISTER const eqt_pair *pair) {
  __asm__(
    ".syntax unified\n"
    "push {r4-r7, lr}\n"
    "ldm r1, {r1-r6}\n"
    "adds r1, r5\n"
    "adds r3, r5\n"
    "negs r7, r5\n"
    "mov r12, r7\n"
    "muls r6, r2, r6\n"
    "adds r6, r1\n"
    "mov lr, r6\n"
    "1:\n"
    EQT_JOIN(0)
    "adds r7, #1\n"
    "beq 3f\n"
    "2:\n"
    EQT_JOIN(1)
    "adds r0, #8 * " EQ_NUMBER(EQT_PAIRS) "\n"
    "adds r7, #1\n"
    "bne 1b\n"
    EQT_NEXT_ROW
    "bne 1b\n"
    "pop {r4-r7, pc}\n"
    "3:\n"
    EQT_NEXT_ROW
    "bne 2b\n"
    "pop {r4-r7, pc}\n");
}

/* clang-format on */

#else

EQ_SUBROUTINE void eqt_interleave(eq_int32 *patch, const eqt_pair *pair) {
  for (int32_t row = 0, place = 0; row < pair->rows; row++) {
    const int8_t *lower = pair->pixels[0].codes + row * pair->pixels[0].row_step;
    const int8_t *upper = pair->pixels[1].codes + row * pair->pixels[1].row_step;
    for (int32_t index = 0; index < pair->row_bytes; index++, place++) {
      patch[place / 2 * 2 * EQT_PAIRS + place % 2] = lower[index] + 65536 * upper[index];
    }
  }
}

#endif
