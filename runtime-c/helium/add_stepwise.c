/* An add with all of TFLite's roundings, for scales where no single one equals them. */
#include "../portable/add_rows.h"
#include "range.h"
#include "rescaler.h"

typedef struct {
  eq_rescaler first;
  eq_rescaler second;
  eq_rescaler sum; /* with no gain and no bias */
  eq_helium_range range;
  eq_add_rows rows;
} eq_helium_add_stepwise_layer;

typedef struct {
  const eq_helium_add_stepwise_layer *layer;
  const int8_t *first;
  const int8_t *second;
  int8_t *output;
  int32_t length;
} eq_stepwise_job;

EQ_SUBROUTINE void eq_add_row_stepwise(const eq_stepwise_job *job) {
#if EQ_HAS_HELIUM
  /* r1 to r5: the job. q2, q3: the gains. r6, r7: the biases. */
  /* clang-format off */
  EQ_RUN_HELIUM(*job, "r1-r5",
    EQ_LOAD_WIDE_RANGE("r1", "60")
    "ldrd r0, r6, [r1, #0]\n"   "vdup.32 q2, r0\n"
    "ldrd r0, r7, [r1, #20]\n"  "vdup.32 q3, r0\n"
    "dlstp.32 lr, r5\n"
    "1:\n"
    "vldrb.s32 q0, [r2], #4\n"  "vmlas.s32 q0, q2, r6\n"
    EQ_MULTIPLY_AND_SHIFT(EQ_ROUND_TWICE, "q0", "r1", "0")
    "vldrb.s32 q1, [r3], #4\n"  "vmlas.s32 q1, q3, r7\n"
    EQ_MULTIPLY_AND_SHIFT(EQ_ROUND_TWICE, "q1", "r1", "20")
    "vadd.i32 q0, q0, q1\n"
    EQ_MULTIPLY_AND_SHIFT(EQ_ROUND_TWICE, "q0", "r1", "40")
    EQ_APPLY_WIDE_RANGE("q0")
    "vstrb.32 q0, [r4], #4\n"
    "letp lr, 1b\n");
  /* clang-format on */
#else
  const eq_helium_add_stepwise_layer *layer = job->layer;
  for (int32_t index = 0; index < job->length; index++) {
    const int32_t sum = eq_apply_rescaler(EQ_ROUND_TWICE, &layer->first, job->first[index]) +
                        eq_apply_rescaler(EQ_ROUND_TWICE, &layer->second, job->second[index]);
    job->output[index] =
        eq_code_in_range(eq_apply_rescaler(EQ_ROUND_TWICE, &layer->sum, sum), &layer->range);
  }
#endif
}

EQ_KERNEL void eq_helium_add_stepwise(const eq_helium_add_stepwise_layer *layer,
                                      const int8_t *first, const int8_t *second, int8_t *output) {
  const eq_add_rows *rows = &layer->rows;
  for (int32_t row = 0; row < rows->count; row++) {
    const eq_stepwise_job job = {layer, first + row * rows->first_step,
                                 second + row * rows->second_step, output + row * rows->length,
                                 rows->length};
    eq_add_row_stepwise(&job);
  }
}
