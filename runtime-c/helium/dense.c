/* One row times all filters. Every weight is used once, so loads set the pace, and a group of eight
 * channels shares each load of codes.
 *
 * EQT_LANES: channels in a group, 8 or 4. EQT_STEPS: steps of 16 bytes in each round of the loop.
 *
 * Each group is 16 weights a channel for each step, and then its biases. Of eight channels, the
 * even ones come first throughout, because narrowing interleaves two vectors. */
#include "output.h"
#include "packed.h"

typedef struct {
  const int32_t *filters;
  const int32_t *rescales;
  int32_t rescale_step; /* in bytes, from group to group: 0 where all channels share one */
  int32_t channels;
  int32_t rounds;
  eq_helium_range range;
} eqt_helium_dense_layer;

typedef struct {
  const int8_t *input;
  const eqt_helium_dense_layer *layer;
  int8_t *output;
} eqt_dense_job;

#if EQ_HAS_HELIUM

/* clang-format off */
#define EQT_INPUT "[sp, #0]" /* and the layer */

/* Even registers: sums. r1: codes. r3: output. r5: filters. r7: rescales. r9: channels left.
 * r11: rounds left, or the layer. q0: codes. q1: weights. */
#define EQT_MULTIPLY(multiply, sum) "vldrw.32 q1, [r5], #16\n" multiply " " sum ", q0, q1\n"

#define EQT_DENSE_STEP(multiply, spare) \
  "vldrb.8 q0, [r1], #16\n" \
  spare \
  EQT_MULTIPLY(multiply, "r0") EQT_MULTIPLY(multiply, "r2") \
  EQT_MULTIPLY(multiply, "r4") EQT_MULTIPLY(multiply, "r6") \
  EQ_IF(EQT_LANES == 8, \
    EQT_MULTIPLY(multiply, "r8") EQT_MULTIPLY(multiply, "r10") \
    EQT_MULTIPLY(multiply, "r12") EQT_MULTIPLY(multiply, "lr"))

/* q2 has four sums. Leaves them rescaled in q1, with time to spare for an instruction. */
#define EQT_RESCALE(offset, spare) \
                               "vldrw.32 q1, [r5], #16\n" \
  "vadd.i32 q1, q1, q2\n"      "vldrw.32 q3, [r7, #" offset "]\n" \
  EQT_SCALE("q1", "q3")        "vldrw.32 q3, [r7, #" offset " + 16]\n" \
  EQT_LOWER_NEGATIVES("q1", "r0") \
  EQT_SHIFT_AND_CENTRE("q1", "q3", "r4") spare

EQ_SUBROUTINE void eqt_dense_groups(const eqt_dense_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r3",
    "mov r11, r2\n"
    "ldrd r5, r7, [r2]\n" /* filters and rescales */
    "ldr r9, [r2, #12]\n" /* channels */
    "adds r2, #20\n" /* the range */
    EQT_LOAD_BOUNDS("r2", "r0")
    "1:\n"
    /* The first step starts the sums, so it stands outside the rounds. */
    EQT_DENSE_STEP("vmlav.s8", "ldr r11, [r11, #16]\n")
    EQ_IF(EQT_STEPS,
      "2:\n"
      EQT_DENSE_STEP("vmlava.s8", "subs r11, #1\n")
      EQ_REPEAT(EQT_STEPS - 1, EQT_DENSE_STEP("vmlava.s8", ""))
      "bne 2b\n")
    "vmov q2[2], q2[0], r0, r4\n"
    "ldrd r1, r11, " EQT_INPUT "\n"
    "vmov q2[3], q2[1], r2, r6\n"
    "ldr r4, [r11, #20]\n" /* the zero point */
    EQ_IF(EQT_LOWERS, "movs r0, #1\n")
    EQT_RESCALE("0", EQ_IF(EQT_LANES == 8, "vmov q2[2], q2[0], r8, r12\n"))
    "vqmovnb.s32 q4, q1\n"
    EQ_IF(EQT_LANES == 8, "vmov q2[3], q2[1], r10, lr\n")
    "ldr r2, [r11, #8]\n" /* the rescale step */
    EQ_IF(EQT_LANES == 8, EQT_RESCALE("32", "") "vqmovnt.s32 q4, q1\n")
    "add r7, r2\n"
    EQ_IF_ELSE(EQT_LANES == 8, EQT_MASK_LANES("16", "r9"), EQT_MASK_LANES("32", "r9"))
    "subs r9, #" EQ_NUMBER(EQT_LANES) "\n"
    EQT_CLAMP("q4")
    EQ_IF_ELSE(EQT_LANES == 8, EQT_STORE_LANES("16", "q4, [r3], #8"),
                               EQT_STORE_LANES("32", "q4, [r3], #4"))
    "bgt 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_dense_groups(const eqt_dense_job *job) {
  const eqt_helium_dense_layer *layer = job->layer;
  const int32_t steps = 1 + layer->rounds * EQT_STEPS;
  for (int32_t channel = 0; channel < layer->channels; channel++) {
    const int32_t group = channel / EQT_LANES;
    const int32_t lane = EQT_LANES == 8 ? channel % 2 * 4 + channel % 8 / 2 : channel % 4;
    const int32_t *words = layer->filters + group * EQT_LANES * (4 * steps + 1);
    const int32_t *rescales = layer->rescales + group * layer->rescale_step / 4 + lane / 4 * 8;
    uint32_t sum = 0;
    for (int32_t step = 0; step < steps; step++, words += 4 * EQT_LANES) {
      sum += eq_packed_dot(words + 4 * lane, job->input + 16 * step);
    }
    job->output[channel] =
        eqt_packed_code(sum + (uint32_t)words[lane], rescales + lane % 4, &layer->range);
  }
}

#endif

EQ_KERNEL void eqt_helium_dense(const eqt_helium_dense_layer *layer, const int8_t *input,
                                int8_t *output) {
  const eqt_dense_job job = {input, layer, output};
  eqt_dense_groups(&job);
}
