#pragma once
#include "assembly.h"

/* A row with step 0 repeats one vector. */
typedef struct {
  const int8_t *rows[4];
  int32_t steps[4];
  int8_t *words;
  int32_t vectors;
} eq_interleave_job;

/* Makes a word of the four rows' bytes at each place. */
#if EQ_HAS_HELIUM

/* clang-format off */
EQ_SUBROUTINE void eq_interleave_rows(const eq_interleave_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r10",
    "dls lr, r10\n"
    "1:\n"
    "vldrb.8 q0, [r1]\n"  "add r1, r5\n"
    "vldrb.8 q1, [r2]\n"  "add r2, r6\n"
    "vldrb.8 q2, [r3]\n"  "add r3, r7\n"
    "vldrb.8 q3, [r4]\n"  "add r4, r8\n"
    "vst40.8 {q0, q1, q2, q3}, [r9]\n"
    "vst41.8 {q0, q1, q2, q3}, [r9]\n"
    "vst42.8 {q0, q1, q2, q3}, [r9]\n"
    "vst43.8 {q0, q1, q2, q3}, [r9]!\n"
    "le lr, 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eq_interleave_rows(const eq_interleave_job *job) {
  for (int32_t place = 0; place < 16 * job->vectors; place++) {
    for (int row = 0; row < 4; row++) {
      job->words[4 * place + row] = job->rows[row][place / 16 * job->steps[row] + place % 16];
    }
  }
}

#endif
