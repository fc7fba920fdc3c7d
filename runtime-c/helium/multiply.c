/* Multiplies two tensors of codes, four at a time.
 *
 * EQT_PRELU: only the first one's negative part is multiplied, and the rest has its own rescale.
 * In each lane one of the parts is zero, so adding them chooses between them. */
#include "../portable/add_rows.h"
#include "range.h"
#include "rescaler.h"

/* The gain and bias of each rescaler centre the first input, before it is multiplied. */
typedef struct {
  eq_rescaler product;
  eq_rescaler positive;
  eq_helium_range range;
  int32_t second_zero_point;
  eq_add_rows rows;
} eqt_helium_multiply_layer;

typedef struct {
  const eqt_helium_multiply_layer *layer;
  const int8_t *first;
  const int8_t *second;
  int8_t *output;
  int32_t length;
} eqt_multiply_job;

EQ_SUBROUTINE void eqt_multiply_row(const eqt_multiply_job *job) {
#if EQ_HAS_HELIUM
  /* r1 to r5: the job. r6, r7: the product's gain and bias. r8: the second zero point. q4: 0. */
  /* clang-format off */
  EQ_RUN_HELIUM(*job, "r1-r5",
    EQ_LOAD_WIDE_RANGE("r1", "40")
    "ldrd r6, r7, [r1]\n"
    EQ_IF(EQT_PRELU, "vmov.i32 q4, #0\n")
    "ldr r8, [r1, #52]\n"
    "dlstp.32 lr, r5\n"
    "1:\n"
    "vldrb.s32 q2, [r2], #4\n"
    EQ_IF_ELSE(EQT_ROUNDING == EQ_SHIFT_ONLY,
      "vadd.i32 q0, q2, r7\n",
      "vmul.i32 q0, q2, r6\n" "vadd.i32 q0, q0, r7\n")
    "vldrb.s32 q1, [r3], #4\n"  "vsub.i32 q1, q1, r8\n"
    EQ_IF(EQT_PRELU, "vmin.s32 q0, q0, q4\n")
    "vmul.i32 q0, q0, q1\n"
    EQ_MULTIPLY_AND_SHIFT(EQT_ROUNDING, "q0", "r1", "0")
    EQ_IF(EQT_PRELU,
      EQ_APPLY_GAIN(EQT_ROUNDING, "q2", "r1", "20")
      "vmax.s32 q2, q2, q4\n"
      EQ_MULTIPLY_AND_SHIFT(EQT_ROUNDING, "q2", "r1", "20")
      "vadd.i32 q0, q0, q2\n")
    EQ_APPLY_WIDE_RANGE("q0")
    "vstrb.32 q0, [r4], #4\n"
    "letp lr, 1b\n");
  /* clang-format on */
#else
  const eqt_helium_multiply_layer *layer = job->layer;
  const eq_rescaler *product = &layer->product;
  for (int32_t index = 0; index < job->length; index++) {
    const int32_t first = eq_apply_gain(EQT_ROUNDING, product, job->first[index]);
    const int32_t second = job->second[index] - layer->second_zero_point;
    const int32_t scaled =
        EQT_PRELU && first >= 0
            ? eq_apply_rescaler(EQT_ROUNDING, &layer->positive, job->first[index])
            : eq_multiply_and_shift(EQT_ROUNDING, product, first * second);
    job->output[index] = eq_code_in_range(scaled, &layer->range);
  }
#endif
}

EQ_KERNEL void eqt_helium_multiply(const eqt_helium_multiply_layer *layer, const int8_t *first,
                                   const int8_t *second, int8_t *output) {
  const eq_add_rows *rows = &layer->rows;
  for (int32_t row = 0; row < rows->count; row++) {
    const eqt_multiply_job job = {layer, first + row * rows->first_step,
                                  second + row * rows->second_step, output + row * rows->length,
                                  rows->length};
    eqt_multiply_row(&job);
  }
}
