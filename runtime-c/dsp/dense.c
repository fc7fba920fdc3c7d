/* Four channels at a time, straight from the 8-bit input. EQT_HEAD input words come first, then
 * rounds of EQT_UNROLL, if that is not 0. EQT_SCALES_DOWN: 1 where eq_scale_down will do.
 * EQT_OUTPUT: the type of the output's codes. */
#include "../portable/rescale.h"
#include "assembly.h"
#include "weight_pairs.h"

typedef struct {
  int32_t channels;
  int32_t depth;            /* rounded up to whole words; the extra inputs meet weights of zero */
  const int32_t *filters;   /* for each group: 4 weight words for each input word */
  const int32_t *bias;      /* as the sums start */
  eq_requantize requantize; /* in whole groups, even where it is shared */
} eqt_dsp_dense_layer;

/* clang-format off */
#if EQT_FUSED
#define EQT_MULTIPLY(codes) \
  "smlad %[b0], " codes ", %[w0], %[b0]\n" \
  "sxtb16 %[w0], %[w0]\n" \
  "smlad %[b1], " codes ", %[w1], %[b1]\n" \
  "sxtb16 %[w1], %[w1]\n" \
  "smlad %[a0], " codes ", %[w0], %[a0]\n" \
  "smlad %[a1], " codes ", %[w1], %[a1]\n"
#define EQT_LOAD_WEIGHTS \
  "ldr %[w0], [%[filter]], #4\n" \
  "ldr %[w1], [%[filter]], #4\n"
#else
#define EQT_MULTIPLY_WORD(codes, a, b) \
  "sxtb16 %[w1], %[w0], ror #8\n" \
  "sxtb16 %[w0], %[w0]\n" \
  "smlad " b ", " codes ", %[w1], " b "\n" \
  "smlad " a ", " codes ", %[w0], " a "\n"
#define EQT_LOAD_WEIGHTS "ldr %[w0], [%[filter]], #4\n"
#define EQT_MULTIPLY(codes) \
  EQT_MULTIPLY_WORD(codes, "%[a0]", "%[b0]") \
  EQT_LOAD_WEIGHTS \
  EQT_MULTIPLY_WORD(codes, "%[a1]", "%[b1]")
#endif
#define EQT_WORD \
  "ldr %[codes], [%[input]], #4\n" \
  EQT_LOAD_WEIGHTS \
  "sxtb16 %[evens], %[codes]\n" \
  "sxtb16 %[codes], %[codes], ror #8\n" \
  EQT_MULTIPLY("%[evens]") \
  EQT_LOAD_WEIGHTS \
  EQT_MULTIPLY("%[codes]")
/* clang-format on */

/* Sums one group, and returns the next. */
EQ_SUBROUTINE const int32_t *eqt_dense_sums(const int32_t *filter, const int32_t *bias,
                                            const int8_t *input, const int8_t *end,
                                            uint32_t *sums) {
#if EQ_HAS_DSP
  int32_t a0 = bias[0], b0 = bias[1], a1 = bias[2], b1 = bias[3];
  int32_t codes, evens, w0, w1;
  /* clang-format off */
  __asm__(
    ".rept " EQ_TEXT(EQT_HEAD) "\n" EQT_WORD ".endr\n"
    ".if " EQ_TEXT(EQT_UNROLL) "\n"
    "1:\n"
    ".rept " EQ_TEXT(EQT_UNROLL) "\n" EQT_WORD ".endr\n"
    "cmp %[input], %[end]\n"
    "bne 1b\n"
    ".endif\n"
    : [a0] "+&r"(a0), [b0] "+&r"(b0), [a1] "+&r"(a1), [b1] "+&r"(b1), [filter] "+&r"(filter),
      [input] "+&r"(input), [codes] "=&r"(codes), [evens] "=&r"(evens), [w0] "=&r"(w0),
      [w1] "=&r"(w1)
    : [end] "r"(end)
    : "cc", "memory");
  /* clang-format on */
  sums[0] = (uint32_t)a0;
  sums[1] = (uint32_t)b0;
  sums[2] = (uint32_t)a1;
  sums[3] = (uint32_t)b1;
#else
  for (int lane = 0; lane < 4; lane++) sums[lane] = (uint32_t)bias[lane];
  for (; input != end; input += 4) {
    const uint32_t word = eq_load_word(input);
    for (int index = 0; index < 4; index++) {
      const uint32_t codes = index < 2 ? eq_even_bytes(word) : eq_odd_bytes(word);
      eqt_accumulate_pair(sums + index % 2 * 2, codes, (uint32_t)*filter++);
    }
  }
#endif
  return filter;
}

/* Stores the codes of the four channels from `first` on. */
EQ_SUBROUTINE void eqt_dense_codes(const eq_requantize *stage, int32_t first, const uint32_t *sums,
                                   EQT_OUTPUT *codes) {
  const int32_t mask = stage->channel_mask, zero_point = stage->zero_point;
  const int32_t lowest = stage->lowest, highest = stage->highest;
  const int32_t *multipliers =
      EQT_ROUNDING == EQ_SHIFT_ONLY ? 0 : stage->multipliers + (first & mask);
  const int8_t *shifts = stage->shifts + (first & mask);
  for (int lane = 0; lane < 4; lane++) {
    const int32_t sum = eqt_channel_sum(sums, lane);
    const int32_t multiplier = EQT_ROUNDING == EQ_SHIFT_ONLY ? 0 : multipliers[lane];
    const int32_t shift = shifts[lane];
    const int32_t scaled = EQT_SCALES_DOWN ? eq_scale_down(EQT_ROUNDING, sum, multiplier, -shift)
                                           : eq_rescale_as(EQT_ROUNDING, sum, multiplier, shift);
    codes[lane] = (EQT_OUTPUT)eq_clamp(scaled + zero_point, lowest, highest);
  }
}

EQ_KERNEL void eqt_dsp_dense(const eqt_dsp_dense_layer *layer, const int8_t *input,
                             int8_t *output) {
  const int32_t *filter = layer->filters;
  for (int32_t first = 0; first < layer->channels; first += 4) {
    uint32_t sums[4];
    EQT_OUTPUT spare[4];
    EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output) + first;
    const int32_t left = layer->channels - first;
    filter = eqt_dense_sums(filter, layer->bias + first, input, input + layer->depth, sums);
    eqt_dense_codes(&layer->requantize, first, sums, left < 4 ? spare : codes);
    if (left >= 4) continue;
    /* Without the mask, GCC at -O3 warns of a read past `spare`. */
    for (int32_t lane = 0; lane < (left & 3); lane++) codes[lane] = spare[lane];
  }
}
