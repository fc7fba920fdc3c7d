/* 16-bit codes times 8-bit weights, with sums of 64 bits. Gathers a few pixels into scratch, and
 * multiplies each by four channels at a time.
 *
 * Each group of channels is 4 x 8 weights for each step, then a 64-bit offset and a multiplier for
 * each channel, then a byte for each with its shift. The offset has the bias and the rounding.
 * With EQ_SHIFT_ONLY, the multiplier is the count of a left shift. */
#include "gather.h"
#include "packed.h"

typedef struct {
  eq_patches patches; /* which count bytes as channels */
  int32_t capacity;   /* of the scratch, in patches */
  const int32_t *words;
  int32_t channels;
  int32_t lowest;
  int32_t highest;
} eqt_helium_wide_conv_layer;

typedef struct {
  const int8_t *patch;
  int32_t later_steps; /* of 8 codes, after the first */
  int8_t *output;
  int32_t channels;
  const int32_t *words;
  int32_t lowest;
  int32_t highest;
} eqt_wide_job;

#if EQ_HAS_HELIUM

/* clang-format off */
/* r0: words. r1: codes. r2, r3, r12: temporary. r4 to r11: sums. q6, q7: the range. */
#define EQT_WIDE_MULTIPLY(multiply, sum) "vldrb.s16 q1, [r0], #8\n" multiply " " sum ", q0, q1\n"
#define EQT_WIDE_STEP(multiply) \
  "vldrh.16 q0, [r1], #16\n" \
  EQT_WIDE_MULTIPLY(multiply, "r4, r5") EQT_WIDE_MULTIPLY(multiply, "r6, r7") \
  EQT_WIDE_MULTIPLY(multiply, "r8, r9") EQT_WIDE_MULTIPLY(multiply, "r10, r11")

/* Leaves the upper word of sum * multiplier + offset in `low`. */
#define EQT_WIDE_RESCALE(low, high) \
  "ldm r0!, {r2, r3, r12}\n" \
  EQ_IF_ELSE(EQT_ROUNDING == EQ_SHIFT_ONLY, \
    "lsll " low ", " high ", r12\n" "adds r2, r2, " low "\n" "adc " low ", " high ", r3\n", \
    "umlal r2, r3, " low ", r12\n" "mla " low ", " high ", r12, r3\n")

EQ_SUBROUTINE void eqt_wide_pixel(const eqt_wide_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r7",
    "vdup.32 q6, r6\n"
    "mov r0, r5\n"
    "vdup.32 q7, r7\n"
    "1:\n"
    "ldrd r1, r2, [sp, #0]\n" /* the patch and the later steps */
    EQT_WIDE_STEP("vmlaldav.s16")
    "wls lr, r2, 3f\n"
    "2:\n"
    EQT_WIDE_STEP("vmlaldava.s16")
    "le lr, 2b\n"
    "3:\n"
    EQT_WIDE_RESCALE("r4", "r5")
    EQT_WIDE_RESCALE("r6", "r7")
    EQT_WIDE_RESCALE("r8", "r9")
    "vmov q2[2], q2[0], r4, r8\n"
    EQT_WIDE_RESCALE("r10", "r11")
    "vmov q2[3], q2[1], r6, r10\n"  "vldrb.s32 q3, [r0], #4\n"
    "vshl.s32 q2, q2, q3\n"         "ldrd r2, r3, [sp, #8]\n" /* the output and the channels left */
    "vmax.s32 q2, q2, q6\n"         "vctp.32 r3\n"
    "vmin.s32 q2, q2, q7\n"         "subs r3, #4\n"
    "vpst\n"
    "vstrht.32 q2, [r2], #8\n"
    "strd r2, r3, [sp, #8]\n"
    "bgt 1b\n");
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_wide_pixel(const eqt_wide_job *job) {
  const eq_int16 *codes = EQ_READ_AS(eq_int16, job->patch);
  const int32_t steps = job->later_steps + 1;
  for (int32_t channel = 0; channel < job->channels; channel++) {
    const int32_t lane = channel % 4;
    const int32_t *words = job->words + channel / 4 * (8 * steps + 13);
    int64_t sum = 0;
    for (int32_t step = 0; step < steps; step++, words += 8) {
      for (int32_t index = 0; index < 8; index++) {
        sum += codes[8 * step + index] * eq_packed_byte(words + 2 * lane, index);
      }
    }
    const int32_t *rescale = words + 3 * lane;
    const int64_t offset = rescale[1] * (INT64_C(1) << 32) + (uint32_t)rescale[0];
    const int64_t product = EQT_ROUNDING == EQ_SHIFT_ONLY ? (int64_t)((uint64_t)sum << rescale[2])
                                                          : sum * (uint32_t)rescale[2];
    const int32_t upper = (int32_t)((product + offset) >> 32);
    const int32_t code = upper >> -eq_packed_byte(words + 12, lane);
    EQ_WRITE_AS(eq_int16, job->output)
    [channel] = (int16_t)eq_clamp(code, job->lowest, job->highest);
  }
}

#endif

EQ_KERNEL void eqt_helium_wide_conv(const eqt_helium_wide_conv_layer *layer, const int8_t *input,
                                    int8_t *output, int8_t *scratch) {
  const eq_patches *patches = &layer->patches;
  const eq_window *window = &patches->window;
  eqt_wide_job job = {scratch,       (patches->patch_bytes >> 4) - 1,
                      output,        layer->channels,
                      layer->words,  layer->lowest,
                      layer->highest};
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0, count; x < window->x.output_length; x += count) {
      count = eq_smaller(eq_run_length(&patches->inner_x, x), layer->capacity);
      eq_gather_run(patches, input, &down, x, count, scratch);
      EQ_KEEP_LOOP
      for (int32_t pixel = 0; pixel < count; pixel++, job.output += 2 * job.channels) {
        job.patch = scratch + pixel * patches->patch_bytes;
        eqt_wide_pixel(&job);
      }
    }
  }
}
