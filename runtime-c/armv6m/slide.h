/* Slides a 3x3 window along a few rows, a channel at a time, reading each column once.
 *
 * A column's upper two codes share a word, and so do their weights, in reverse order: the upper
 * half of the product is then the sum of both taps.
 *
 * EQT_STRIDE: 1 or 2. A filter is a word for each column, a bias and an eq_scale. A column's word
 * has the middle weight in byte 0, the bottom one in byte 1, and the top one in its upper half. */
#pragma once
#include "slide_steps.h"

/* One output row. Its inputs lie just past the last pixel that is read. Its output is the first
 * pixel for stride 2, and for stride 1 the pixel whose right column would be at those inputs. */
typedef struct {
  const int8_t *inputs[3];
  int8_t *output;
} eqt_slide_row;

typedef struct {
  eq_pass pass;  /* its source is rows, which hold the outputs */
  int32_t start; /* from a row's pointers back to its first input pixel */
  int32_t step;  /* from pixel to pixel */
  int32_t pads_left;
  int32_t pads_right;
  int32_t zero_point;
  int32_t two_zero_points; /* as the upper two codes of a column */
} eqt_slide_job;

#if EQ_HAS_THUMB

/* clang-format off */
EQ_ASSEMBLY void eqt_slide(EQ_IN_REGISTER const eqt_slide_job *job) {
  __asm__(
    EQ_PASS_ENTER(EQT_ROUNDING)
    "movs r0, #0\n"
    "str r0, " EQ_PASS_CHANNEL "\n"
    "1:\n"
    "ldr r0, " EQ_PASS_FILTERS "\n"
    "ldm r0!, {r1, r2, r4}\n"
    EQT_UNPACK("r1", "r8") EQT_UNPACK("r2", "r9") EQT_UNPACK("r4", "r10")
    "mov r12, r4\n"
#if EQT_STRIDE == 1
    "lsls r2, r2, #16\n"
    "adds r1, r2\n"
#else
    "movs r7, r2\n"
#endif
    "mov r11, r1\n"
    "ldm r0!, {r1-r5}\n"
    "adds r0, #4\n"
    "str r0, " EQ_PASS_FILTERS "\n"
    "lsrs r5, r4\n"
    "lsrs r4, r4, #8\n"
    "adds r4, #1\n"
    "add r0, sp, #" EQT_BIAS_PLACE "\n"
    "stm r0!, {r1-r5}\n"
    "ldr r0, " EQ_PASS_SOURCE "\n"

    "2:\n" /* a row */
    "ldm r0!, {r1, r3-r5}\n"
    "str r0, " EQT_NEXT_ROW "\n"
    "ldr r0, " EQ_PASS_CHANNEL "\n"
    "adds r1, r0\n"
    "adds r3, r0\n"
    "mov lr, r3\n"
    "adds r2, r4, r0\n"
    "adds r5, r0\n"
    "str r5, " EQT_ROW_OUTPUT "\n"
    "ldr r0, " EQT_START "\n"
    EQT_READ_PADDING
    "ldr r5, " EQT_PADS_LEFT "\n"
    "cmp r5, #0\n"
    "bne 3f\n"
    EQT_READ_COLUMN EQT_ADVANCE
    "3:\n"
    EQT_MULTIPLY_BOTTOM EQT_AS_LEFT EQT_BEGIN_SUM("r6")
    EQT_READ_COLUMN
#if EQT_STRIDE == 1
    EQT_MULTIPLY_BOTTOM EQT_AS_MIDDLE("r6") EQT_AS_LEFT EQT_BEGIN_SUM("r7")
    EQT_ADVANCE
    "beq 5f\n"
    "4:\n" /* a pixel */
    EQT_READ_COLUMN EQT_ADD_COLUMN("r10", "r12")
    EQT_MULTIPLY_BOTTOM EQT_AS_MIDDLE("r7") EQT_AS_LEFT
    EQT_CODE(0)
    "strb r3, [r5, r0]\n"
    "movs r6, r7\n"
    EQT_BEGIN_SUM("r7")
#else
    EQT_ADD_COLUMN("r9", "r7")
    EQT_ADVANCE
    "beq 5f\n"
    "4:\n" /* a pixel */
    EQT_READ_COLUMN EQT_ADD_COLUMN("r10", "r12")
    EQT_MULTIPLY_BOTTOM EQT_AS_LEFT
    EQT_CODE(0)
    "strb r3, [r5]\n"
    "ldr r3, " EQT_PIXEL_STEP "\n"
    "adds r5, r3\n"
    "str r5, " EQT_ROW_OUTPUT "\n"
    "adds r0, r3\n"
    "beq 6f\n"
    EQT_BEGIN_SUM("r6")
    EQT_READ_COLUMN EQT_ADD_COLUMN("r9", "r7")
#endif
    EQT_ADVANCE
    "bne 4b\n"

    "5:\n"
#if EQT_STRIDE == 1
    "ldr r5, " EQT_PADS_RIGHT "\n"
    "cmp r5, #0\n"
    "beq 6f\n"
#endif
    EQT_READ_PADDING EQT_ADD_COLUMN("r10", "r12")
    EQT_CODE(1)
    "strb r3, [r5]\n"
    "6:\n"
    "ldr r0, " EQT_NEXT_ROW "\n"
    "ldr r1, " EQ_PASS_SOURCE_END "\n"
    "cmp r0, r1\n"
    "beq 7f\n"
    "b 2b\n"
    EQT_DETOURS(0) EQT_DETOURS(1)
    "7:\n"
    "ldr r0, " EQ_PASS_CHANNEL "\n"
    "adds r0, #1\n"
    "str r0, " EQ_PASS_CHANNEL "\n"
    "ldr r1, " EQT_PIXEL_STEP "\n"
    "cmp r0, r1\n"
    "beq 8f\n"
    "b 1b\n"
    EQ_PASS_LEAVE
    EQ_CALL_EXACT);
}

/* clang-format on */

#else

EQ_SUBROUTINE void eqt_slide(const eqt_slide_job *job) {
  const int32_t step = job->step;
  const int32_t first = job->start - job->pads_left * step;
  const int32_t last = (job->pads_right - 3) * step;
  const eqt_slide_row *row = (const eqt_slide_row *)job->pass.source;
  for (; row != job->pass.source_end; row++) {
    int8_t *output = EQT_STRIDE == 1 ? row->output + first + 2 * step : row->output;
    for (int32_t left = first; left <= last; left += EQT_STRIDE * step) {
      for (int32_t channel = 0; channel < step; channel++) {
        const int32_t *filter = job->pass.filters + channel * (4 + EQ_SCALE_WORDS);
        uint32_t sum = (uint32_t)filter[3];
        for (int32_t tap = 0; tap < 9; tap++) {
          const int32_t place = left + tap / 3 * step;
          const int is_inside = place >= job->start && place < 0;
          const int32_t code = is_inside ? row->inputs[tap % 3][place + channel] : job->zero_point;
          sum += (uint32_t)(code * (int8_t)(filter[tap / 3] >> 8 * ((tap + 2) % 3)));
        }
        *output++ = eqt_scaled_code(sum, eq_scale_at(filter + 4), &job->pass.codes);
      }
    }
  }
}

#endif
