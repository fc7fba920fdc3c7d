/* A run of pixels whose windows have the same shape, and a walk over them for assembly. */
#pragma once
#include "range.h"
#include "rescaler.h"

typedef struct {
  eq_rescaler rescaler; /* for sums */
  eq_helium_range range;
} eq_reduction;

typedef struct {
  const int8_t *corner;
  int8_t *output;
  int32_t pixels;
  int32_t pixel_step;
  int32_t channels;
  int32_t height;
  int32_t width;
  int32_t row_gap; /* from the end of a window's row to the start of its next */
  const eq_reduction *reduction;
} eq_windows_job;

/* clang-format off */
/* For each pixel and each `lanes` channels: runs `start`, then `tap` with r0 at each tap in turn,
 * then `finish`, which stores at r2 the lanes that r10 counts. `tap` must add r5 to r0.
 *
 * r1 to r9: the job, but r4 is the channel. r10: channels left. r11: rows left. */
#define EQ_FOR_EACH_WINDOW(lanes, start, tap, finish) \
  "1:\n" \
  "mov r4, r1\n" \
  "mov r10, r5\n" \
  "2:\n" \
  "mov r0, r4\n" \
  start \
  "mov r11, r6\n" \
  "3:\n" \
  "dls lr, r7\n" \
  "4:\n" \
  tap \
  "le lr, 4b\n" \
  "add r0, r8\n" \
  "subs r11, #1\n" \
  "bne 3b\n" \
  finish \
  "adds r4, #" lanes "\n" \
  "subs r10, #" lanes "\n" \
  "bgt 2b\n" \
  "add r2, r10\n" \
  "ldr r0, [sp, #12]\n" \
  "add r1, r0\n" \
  "subs r3, #1\n" \
  "bne 1b\n"
/* clang-format on */

EQ_INLINE int32_t eq_tap_offset(const eq_windows_job *job, int32_t pixel, int32_t tap) {
  return pixel * job->pixel_step + tap * job->channels + tap / job->width * job->row_gap;
}
