#pragma once
#include "windows.h"

/* Adds up each window, four channels at a time, and rescales the sums. */
EQ_SUBROUTINE void eqt_sum_windows(const eq_windows_job *job) {
#if EQ_HAS_HELIUM
  /* clang-format off */
  EQ_RUN_HELIUM(*job, "r1-r9",
    EQ_LOAD_WIDE_RANGE("r9", "20")
    EQ_FOR_EACH_WINDOW("4",
      "vmov.i32 q0, #0\n",
      "vldrb.s32 q1, [r0]\n" "vadd.i32 q0, q0, q1\n" "add r0, r5\n",
      EQ_APPLY_GAIN(EQT_ROUNDING, "q0", "r9", "0")
      EQ_MULTIPLY_AND_SHIFT(EQT_ROUNDING, "q0", "r9", "0")
      EQ_APPLY_WIDE_RANGE("q0")
      "vctp.32 r10\n" "vpst\n" "vstrbt.32 q0, [r2], #4\n"));
  /* clang-format on */
#else
  const eq_reduction *reduction = job->reduction;
  for (int32_t index = 0; index < job->pixels * job->channels; index++) {
    int32_t sum = 0;
    for (int32_t tap = 0; tap < job->height * job->width; tap++) {
      sum += job->corner[eq_tap_offset(job, index / job->channels, tap) + index % job->channels];
    }
    job->output[index] = eq_code_in_range(
        eq_apply_rescaler(EQT_ROUNDING, &reduction->rescaler, sum), &reduction->range);
  }
#endif
}
