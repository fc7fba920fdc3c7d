#pragma once
#include "windows.h"

/* Finds the maximum of each window, sixteen channels at a time. */
EQ_SUBROUTINE void eq_peak_windows(const eq_windows_job *job) {
#if EQ_HAS_HELIUM
  /* clang-format off */
  EQ_RUN_HELIUM(*job, "r1-r9",
    "ldrd r11, r12, [r9, #24]\n" /* the lowest and the highest code */
    "vdup.8 q2, r11\n"
    "vdup.8 q3, r12\n"
    EQ_FOR_EACH_WINDOW("16",
      "vmov q0, q2\n",
      "vldrb.8 q1, [r0]\n" "vmax.s8 q0, q0, q1\n" "add r0, r5\n",
      "vctp.8 r10\n" "vpstt\n" "vmint.s8 q0, q0, q3\n" "vstrbt.8 q0, [r2], #16\n"));
  /* clang-format on */
#else
  for (int32_t index = 0; index < job->pixels * job->channels; index++) {
    const int8_t *codes = job->corner + index % job->channels;
    int32_t peak = job->reduction->range.lowest;
    for (int32_t tap = 0; tap < job->height * job->width; tap++) {
      peak = eq_larger(peak, codes[eq_tap_offset(job, index / job->channels, tap)]);
    }
    job->output[index] = (int8_t)eq_smaller(peak, job->reduction->range.highest);
  }
#endif
}
