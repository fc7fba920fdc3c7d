/* Computes runs of pixels, eight channels at a time, for any window.
 *
 * Helium cannot multiply two vectors and accumulate by lane. So two taps are multiplied and added
 * in 16-bit lanes, which they cannot overflow, and only their sum is widened.
 *
 * The taps are some pairs and a last one. EQT_PAIRS counts the pairs where they are unrolled, and
 * is 0 for a loop over at least two. Each group of channels is 4 even biases, 4 odd biases, 8
 * weights for each tap, and the even and the odd rescales. */
#pragma once
#include "output.h"
#include "packed.h"

typedef struct {
  const int32_t *filters;
  int32_t channels;
  int32_t pixel_step; /* from one window's corner to the next */
  int32_t taps;
  int32_t runs;
  int32_t corner; /* of the first window, from the input */
  /* For each run: its pixels, then two words for each tap. They are {offset from the corner, 1}, or
   * on padding {address of eight zero points, 0}, so that one MLA finds either. */
  const eq_int32 *table;
  const int8_t *input;
  int8_t *output;
  const eq_helium_range *range;
} eqt_runs_job;

#if EQ_HAS_HELIUM

/* clang-format off */
#define EQT_FILTERS_AND_CHANNELS "[sp, #0]"
#define EQT_PIXEL_STEP "[sp, #8]"
#define EQT_TAPS "[sp, #12]"
#define EQT_RUNS "[sp, #16]"
#define EQT_CORNER "[sp, #20]"

/* r0, r1: where the next taps read. r2, r3: temporary. r4: filters. r5: output. r6: the run's taps.
 * r7: the corner plus the channel. r8: 2^15. r9: channels left. r10: pixels left. r11: the zero
 * point. r12: 1. q0, q1: the even and the odd sums. q2: codes. q3: weights. */
#define EQT_LOOK_UP(tap, entry) "ldrd " tap ", r2, " entry "\n"
#define EQT_LOCATE(tap) "mla " tap ", r2, r7, " tap "\n"
#define EQT_LOAD_CODES(tap) "vldrb.s16 q2, [" tap "]\n"
#define EQT_LOAD_WEIGHTS "vldrb.s16 q3, [r4], #8\n"
#define EQT_LOAD_WORDS(lanes) "vldrw.32 " lanes ", [r4], #16\n"

/* Starts and ends with a tap loaded. VQDMLAH by 2^15 adds the top half of each 32-bit lane. */
#define EQT_PAIR(next_entry, later_entry, spare) \
  "vmul.i16 q4, q2, q3\n"     EQT_LOAD_CODES("r1") \
  EQT_LOOK_UP("r0", next_entry) EQT_LOAD_WEIGHTS \
  "vmul.i16 q2, q2, q3\n"     EQT_LOCATE("r0") \
  "vadd.i16 q4, q4, q2\n"     EQT_LOAD_CODES("r0") \
  "vqdmlah.s32 q1, q4, r8\n"  EQT_LOOK_UP("r1", later_entry) \
  "vshl.i32 q4, q4, #16\n"    EQT_LOAD_WEIGHTS \
  "vqdmlah.s32 q0, q4, r8\n"  spare

/* The last pair looks ahead to the next group of channels. */
#define EQT_LAST_PAIR(next_entry) EQT_PAIR(next_entry, "[r6, #8]", "adds r7, #8\n")

#if EQT_PAIRS
#define EQT_ALL_PAIRS \
  ".set .Lentry, 16\n" \
  EQ_REPEAT(EQT_PAIRS - 1, \
    EQT_PAIR("[r6, #.Lentry]", "[r6, #.Lentry + 8]", EQT_LOCATE("r1")) \
    ".set .Lentry, .Lentry + 16\n") \
  EQT_LAST_PAIR("[r6, #.Lentry]")
#else
#define EQT_ALL_PAIRS \
  "add r3, r6, #16\n" \
  "ldr r12, " EQT_TAPS "\n" \
  "4:\n" \
  "sub r12, #2\n" \
  EQT_PAIR("[r3], #8", "[r3], #8", EQT_LOCATE("r1")) \
  "cmp r12, #3\n" \
  "bne 4b\n" \
  "mov r12, #1\n" \
  EQT_LAST_PAIR("[r3]")
#endif

/* Adds the last tap, stores the codes, and loads the next group's biases and first tap. */
#define EQT_FINISH_GROUP \
  "vmullb.s16 q4, q2, q3\n"    EQT_LOCATE("r1") \
  "vmullt.s16 q2, q2, q3\n"    EQT_LOAD_WORDS("q5") \
  "vadd.i32 q0, q0, q4\n"      EQT_LOAD_WORDS("q4") \
  "vadd.i32 q1, q1, q2\n"      EQT_LOAD_WORDS("q2") \
  EQT_SCALE("q0", "q5")        EQT_LOAD_WORDS("q3") \
  EQT_SCALE("q1", "q2")        EQT_LOOK_UP("r0", "[r6]") \
  EQT_LOWER_NEGATIVES("q0", "r12") \
  EQT_LOWER_NEGATIVES("q1", "r12") \
  EQT_SHIFT_AND_CENTRE("q0", "q4", "r11") EQT_LOCATE("r0") \
  EQT_SHIFT_AND_CENTRE("q1", "q3", "r11") EQT_LOAD_CODES("r0") \
  "vqmovnb.s32 q5, q0\n"       EQT_LOAD_WORDS("q0") \
  "vqmovnt.s32 q5, q1\n"       EQT_LOAD_WORDS("q1") \
  EQT_MASK_LANES("16", "r9")   EQT_LOAD_WEIGHTS \
  EQT_CLAMP("q5")              EQ_IF(EQT_RAGGED, "sub r9, #8\n") \
  EQT_STORE_LANES("16", "q5, [r5], #8")

EQ_SUBROUTINE void eqt_compute_runs(const eqt_runs_job *job) {
  EQ_RUN_HELIUM(*job, "r1-r10",
    "ldr r11, [r10]\n"
    EQT_LOAD_BOUNDS("r10", "r0")
    "add r6, r8\n"
    "str r6, " EQT_CORNER "\n"
    "mov r6, r7\n"
    "mov r5, r9\n"
    "mov r8, #0x8000\n"
    "mov r12, #1\n"
    "1:\n"
    "ldr r10, [r6], #4\n"
    "2:\n"
    "ldrd r4, r9, " EQT_FILTERS_AND_CHANNELS "\n"
    "ldr r7, " EQT_CORNER "\n"
    EQT_LOAD_WORDS("q0")  EQT_LOOK_UP("r0", "[r6]")
    EQT_LOAD_WORDS("q1")  EQT_LOCATE("r0")
    EQT_LOAD_WEIGHTS      EQT_LOOK_UP("r1", "[r6, #8]")
    EQT_LOAD_CODES("r0")  EQT_LOCATE("r1")
    "ldr r3, " EQT_PIXEL_STEP "\n"
    "add r3, r7\n"
    "str r3, " EQT_CORNER "\n"
    EQ_IF_ELSE(EQT_RAGGED, "add lr, r9, #7\n" "lsr lr, lr, #3\n", "lsr lr, r9, #3\n")
    "3:\n"
    EQT_ALL_PAIRS
    EQT_FINISH_GROUP
    "le lr, 3b\n"
    EQ_IF(EQT_RAGGED, "add r5, r9\n")
    "subs r10, #1\n"
    "bne 2b\n"
    "ldrd r0, r1, " EQT_TAPS "\n" /* and the runs */
    "add r6, r6, r0, lsl #3\n"
    "subs r1, #1\n"
    "str r1, " EQT_RUNS "\n"
    "bne 1b\n");
}
/* clang-format on */

#else

EQ_INLINE int8_t eqt_depthwise_code(const eqt_runs_job *job, const eq_int32 *taps, int32_t corner,
                                    int32_t channel, int32_t padding) {
  const int32_t *words = job->filters + channel / 8 * (2 * job->taps + 24);
  const int32_t lane = channel % 8 / 2;
  uint32_t sum = (uint32_t)words[channel % 2 * 4 + lane];
  for (int32_t tap = 0; tap < job->taps; tap++, taps += 2) {
    const int32_t code = taps[1] ? job->input[corner + taps[0] + channel] : padding;
    sum += (uint32_t)(code * eq_packed_byte(words + 8 + 2 * tap, channel % 8));
  }
  return eqt_packed_code(sum, words + 8 + 2 * job->taps + channel % 2 * 8 + lane, job->range);
}

EQ_SUBROUTINE void eqt_compute_runs(const eqt_runs_job *job) {
  const int32_t padding = *(const int8_t *)(const void *)(job->table - 1);
  const eq_int32 *run = job->table;
  int32_t corner = job->corner;
  int8_t *output = job->output;
  for (int32_t left = job->runs; left > 0; left--, run += 1 + 2 * job->taps) {
    for (int32_t pixel = 0; pixel < run[0]; pixel++, corner += job->pixel_step) {
      for (int32_t channel = 0; channel < job->channels; channel++) {
        *output++ = eqt_depthwise_code(job, run + 1, corner, channel, padding);
      }
    }
  }
}

#endif
