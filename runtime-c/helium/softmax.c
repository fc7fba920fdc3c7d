/* Softmax to 8-bit codes, four at a time along a row. */
#include "../portable/reciprocal.h"
#include "assembly.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t reach;               /* the table's last index, which stands for all greater distances */
  const int32_t *exponentials; /* Q0.31, by distance below the row's largest code */
} eq_helium_softmax_layer;

typedef struct {
  const int8_t *codes;
  int32_t depth;
  int32_t reach;
  const int32_t *exponentials;
  int32_t *found; /* the row's largest code, and the sum of its exponentials in Q12.19 */
  int8_t *output;
  int32_t reciprocal;
  int32_t shift; /* from 0 to 31 */
} eq_softmax_job;

#if EQ_HAS_HELIUM

/* clang-format off */
/* r1 to r8: the job. r10: the largest code. Runs `body` with four exponentials in q0. */
#define EQ_FOR_EACH_EXPONENTIAL(body) \
  "vdup.32 q2, r10\n" \
  "vdup.32 q3, r3\n" \
  "dlstp.32 lr, r2\n" \
  "2:\n" \
  "vldrb.s32 q1, [r1], #4\n" \
  "vsub.i32 q1, q2, q1\n" \
  "vmin.s32 q1, q1, q3\n" \
  "vldrw.32 q0, [r4, q1, uxtw #2]\n" \
  body \
  "letp lr, 2b\n"

EQ_SUBROUTINE void eq_softmax_total(const eq_softmax_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r8",
    "mov r0, r1\n"
    "mvn r10, #127\n"
    "dlstp.8 lr, r2\n"
    "1:\n"
    "vldrb.8 q0, [r0], #16\n"
    "vmaxv.s8 r10, q0\n"
    "letp lr, 1b\n"
    "movs r0, #0\n"
    EQ_FOR_EACH_EXPONENTIAL("vrshr.s32 q0, q0, #12\n" "vaddva.s32 r0, q0\n")
    "strd r10, r0, [r5]\n");
}

EQ_SUBROUTINE void eq_softmax_shares(const eq_softmax_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r8",
    "ldr r10, [r5]\n"
    "rsb r8, r8, #0\n"
    "movs r0, #128\n"
    "vmov.i32 q4, #127\n"
    EQ_FOR_EACH_EXPONENTIAL(
      "vqrdmulh.s32 q0, q0, r7\n"
      "vrshl.s32 q0, r8\n"
      "vsub.i32 q0, q0, r0\n"
      "vmin.s32 q0, q0, q4\n"
      "vstrb.32 q0, [r6], #4\n"));
}
/* clang-format on */

#else

EQ_INLINE int32_t eq_exponential_at(const eq_softmax_job *job, int32_t index) {
  return job->exponentials[eq_smaller(job->found[0] - job->codes[index], job->reach)];
}

EQ_SUBROUTINE void eq_softmax_total(const eq_softmax_job *job) {
  job->found[0] = INT8_MIN;
  job->found[1] = 0;
  for (int32_t index = 0; index < job->depth; index++) {
    job->found[0] = eq_larger(job->found[0], job->codes[index]);
  }
  for (int32_t index = 0; index < job->depth; index++) {
    job->found[1] += eq_shift_right_rounding(eq_exponential_at(job, index), 12);
  }
}

EQ_SUBROUTINE void eq_softmax_shares(const eq_softmax_job *job) {
  for (int32_t index = 0; index < job->depth; index++) {
    const int32_t steps = eq_rescale(eq_exponential_at(job, index), job->reciprocal, -job->shift);
    job->output[index] = (int8_t)eq_smaller(steps + INT8_MIN, INT8_MAX);
  }
}

#endif

EQ_KERNEL void eq_helium_softmax(const eq_helium_softmax_layer *layer, const int8_t *input,
                                 int8_t *output) {
  int32_t found[2];
  eq_softmax_job job = {input, layer->depth, layer->reach, layer->exponentials, found, output, 0,
                        0};
  for (int32_t row = 0; row < layer->rows; row++, job.codes += job.depth, job.output += job.depth) {
    eq_softmax_total(&job);
    /* Brings the total to 1 + fraction. Each doubling takes a bit off the shift to 8-bit codes. */
    uint32_t total = (uint32_t)found[1];
    int32_t shift = 12 + 31 - 8;
    for (; total <= (uint32_t)INT32_MAX; total <<= 1) shift--;
    const int32_t fraction = (int32_t)(total & (uint32_t)INT32_MAX);
    job.reciprocal = shift > 31 ? 0 : eq_reciprocal_of_one_plus(fraction);
    job.shift = eq_smaller(shift, 31);
    eq_softmax_shares(&job);
  }
}
