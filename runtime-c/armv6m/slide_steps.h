/* The pieces of the assembly in slide.h. The frame is its job, and then words of its own. */
#pragma once
#include "pass.h"
#include "scaled_code.h"

/* clang-format off */
#define EQT_START "[sp, #40]"
#define EQT_PIXEL_STEP "[sp, #44]"
#define EQT_PADS_LEFT "[sp, #48]"
#define EQT_PADS_RIGHT "[sp, #52]"
#define EQT_ZERO_POINT "[sp, #56]"
#define EQT_TWO_ZERO_POINTS "[sp, #60]"
#define EQT_BIAS_PLACE "68"
#define EQT_BIAS "[sp, #68]"
#define EQT_SPAN "[sp, #72]"
#define EQT_OFFSET "[sp, #76]"
#define EQT_DOUBT "[sp, #80]"
#define EQT_SLOPE "[sp, #84]"
#define EQT_NEXT_ROW "[sp, #88]"
#define EQT_ROW_OUTPUT "[sp, #92]"

/* r0: index, up to 0. r1, lr, r2: input rows. r3: a column's upper codes. r4: its bottom code.
 * r5: temporary. r6: sum. r8-r10: each column's upper weights. r12: the right bottom weight.
 * Stride 1 has the next sum in r7, and the left and middle bottom weights in the halves of r11.
 * Stride 2 has those weights in r11 and r7. */
#define EQT_UNPACK(word, upper) \
  "sxtb r3, " word "\n" \
  "lsrs r5, " word ", #16\n" \
  "lsls r5, r5, #16\n" \
  "adds r5, r3\n" \
  "mov " upper ", r5\n" \
  "lsls " word ", " word ", #16\n" \
  "asrs " word ", " word ", #24\n"

#define EQT_READ_COLUMN \
  "mov r4, lr\n" \
  "ldrsb r4, [r4, r0]\n" \
  "ldrsb r3, [r1, r0]\n" \
  "lsls r4, r4, #16\n" \
  "adds r3, r4\n" \
  "ldrsb r4, [r2, r0]\n"

#define EQT_READ_PADDING \
  "ldr r3, " EQT_TWO_ZERO_POINTS "\n" \
  "ldr r4, " EQT_ZERO_POINT "\n"

#define EQT_ADVANCE \
  "ldr r5, " EQT_PIXEL_STEP "\n" \
  "adds r0, r5\n"

/* The carry repays what a negative lower half borrowed. */
#define EQT_ADD_UPPER(sum, weights) \
  "mov r5, " weights "\n" \
  "muls r5, r3, r5\n" \
  "asrs r5, r5, #16\n" \
  "adcs " sum ", r5\n"

#define EQT_ADD_COLUMN(upper, bottom) \
  EQT_ADD_UPPER("r6", upper) \
  "mov r5, " bottom "\n" \
  "muls r5, r4, r5\n" \
  "adds r6, r5\n"

#define EQT_MULTIPLY_BOTTOM \
  "mov r5, r11\n" \
  "muls r4, r5, r4\n"

#define EQT_BEGIN_SUM(sum) \
  "ldr r5, " EQT_BIAS "\n" \
  "adds " sum ", r4, r5\n"

/* EQT_AS_LEFT leaves the column's share of a new sum in r4. */
#if EQT_STRIDE == 1
#define EQT_AS_LEFT "sxth r4, r4\n" EQT_ADD_UPPER("r4", "r8")
#define EQT_AS_MIDDLE(sum) EQT_ADD_UPPER(sum, "r9") "asrs r5, r4, #16\n" "adcs " sum ", r5\n"
#else
#define EQT_AS_LEFT EQT_ADD_UPPER("r4", "r8")
#endif

/* eqt_scaled_code of r6 into r3. Taking the doubt off changes the top byte just where the
 * fraction is below it, so that test needs no further register. */
#define EQT_CODE(site) \
  "ldr r5, " EQT_SPAN "\n" \
  "cmp r6, r5\n" \
  "bhs 2" #site "f\n" \
  ".if .Lmultiplies\n" \
  "ldr r3, " EQT_SLOPE "\n" \
  "muls r3, r6, r3\n" \
  "ldr r5, " EQT_OFFSET "\n" \
  "adds r3, r5\n" \
  "ldr r5, " EQT_DOUBT "\n" \
  "subs r5, r3, r5\n" \
  "lsrs r5, r5, #24\n" \
  "lsrs r3, r3, #24\n" \
  "cmp r3, r5\n" \
  "bne 3" #site "f\n" \
  ".else\n" \
  "ldr r5, " EQT_SLOPE "\n" \
  "movs r3, r6\n" \
  "lsls r3, r5\n" \
  "ldr r5, " EQT_OFFSET "\n" \
  "adds r3, r5\n" \
  "lsrs r3, r3, #24\n" \
  ".endif\n" \
  "1" #site ":\n" \
  "ldr r5, " EQT_ROW_OUTPUT "\n"

#define EQT_DETOURS(site) \
  "2" #site ":\n" \
  "ldr r3, " EQ_PASS_LOWEST "\n" \
  "cmp r6, #0\n" \
  "blt 1" #site "b\n" \
  "ldr r3, " EQ_PASS_HIGHEST "\n" \
  "b 1" #site "b\n" \
  ".if .Lmultiplies\n" \
  "3" #site ":\n" \
  "movs r5, r0\n" \
  "movs r0, r6\n" \
  "movs r6, r4\n" \
  "mov r4, lr\n" \
  "bl 9f\n" \
  "movs r3, r0\n" \
  "movs r0, r5\n" \
  "movs r4, r6\n" \
  "b 1" #site "b\n" \
  ".endif\n"

/* clang-format on */
