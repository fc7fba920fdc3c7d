/* A weight word holds four channels, each raised by 128. The word is multiplied whole and shifted
 * down by one, two and three bytes, with no masks: each of these sums is its own channel's plus 256
 * times the next sum, which comes off at the end.
 *
 * EQT_WORDS: weight words for each input, 1 or 2. EQT_UNROLL: inputs in the inner loop. */
#include "assembly.h"
#include "scaled_code.h"
#include "sum_codes.h"

typedef struct {
  int32_t rows;
  int32_t depth;
  int32_t padded_depth;
  int32_t channels;
  const int32_t *weights; /* [group of channels][padded depth][EQT_WORDS] */
  const int32_t *bias;
  const int32_t *scales;
  int32_t scale_step; /* 0 where all channels share one */
  eq_codes codes;
} eqt_armv6m_dense_layer;

#if EQ_HAS_THUMB

/* clang-format off */
#define EQT_MULTIPLY_SHIFTED(word, bits, sum) \
  "lsrs r5, " word ", #" bits "\n" \
  "muls r5, r2, r5\n" \
  "add " sum ", r5\n"

#define EQT_MULTIPLY_WORD(word, sum0, sum1, sum2, sum3) \
  EQT_MULTIPLY_SHIFTED(word, "8", sum1) \
  EQT_MULTIPLY_SHIFTED(word, "16", sum2) \
  EQT_MULTIPLY_SHIFTED(word, "24", sum3) \
  "muls " word ", r2, " word "\n" \
  "add " sum0 ", " word "\n"

/* r0: input. r1: weights. r2: code. r3, r4: weight words. r5: temporary. r6-r12, lr: sums.
 * `end` and `sums` wait on the stack. */
EQ_ASSEMBLY void eqt_dense_group(EQ_IN_REGISTER const int8_t *input,
                                 EQ_IN_REGISTER const int32_t *weights,
                                 EQ_IN_REGISTER const int32_t *end, EQ_IN_REGISTER uint32_t *sums) {
  __asm__(
    EQ_SAVE_REGISTERS
    "push {r2, r3}\n"
    "movs r6, #0\n"
    ".irp sum, r7, r8, r9, r10, r11, r12, lr\n"
    "mov \\sum, r6\n"
    ".endr\n"
    "1:\n"
    ".set .Linput, 0\n"
    ".rept " EQ_NUMBER(EQT_UNROLL) "\n"
    "movs r2, #.Linput\n"
    "ldrsb r2, [r0, r2]\n"
#if EQT_WORDS == 2
    "ldm r1!, {r3, r4}\n"
    EQT_MULTIPLY_WORD("r4", "r10", "r11", "r12", "lr")
#else
    "ldm r1!, {r3}\n"
#endif
    EQT_MULTIPLY_WORD("r3", "r6", "r7", "r8", "r9")
    ".set .Linput, .Linput + 1\n"
    ".endr\n"
    "adds r0, #.Linput\n"
    "ldr r2, [sp]\n"
    "cmp r1, r2\n"
    "beq 2f\n"
    "b 1b\n"
    "2:\n"
    "pop {r0, r1}\n"
    "stm r1!, {r6, r7}\n"
    "mov r2, r8\n"
    "mov r3, r9\n"
    "mov r4, r10\n"
    "mov r5, r11\n"
    "mov r6, r12\n"
    "mov r7, lr\n"
    "stm r1!, {r2-r7}\n"
    EQ_RESTORE_AND_RETURN);
}
/* clang-format on */

#else

EQ_SUBROUTINE void eqt_dense_group(const int8_t *input, const int32_t *weights, const int32_t *end,
                                   uint32_t *sums) {
  for (int32_t lane = 0; lane < 4 * EQT_WORDS; lane++) {
    uint32_t sum = 0;
    for (int32_t index = 0; weights + index * EQT_WORDS != end; index++) {
      const uint32_t word = (uint32_t)weights[index * EQT_WORDS + lane / 4];
      sum += (word >> 8 * (lane % 4)) * (uint32_t)input[index];
    }
    sums[lane] = sum;
  }
}

#endif

EQ_KERNEL void eqt_armv6m_dense(const eqt_armv6m_dense_layer *layer, const int8_t *input,
                                int8_t *output) {
  EQ_ROLLED
  for (int32_t row = 0; row < layer->rows; row++, input += layer->depth) {
    const uint32_t raise = 128 * eq_sum_codes(input, layer->depth);
    const int32_t *weights = layer->weights;
    const int32_t *bias = layer->bias;
    const int32_t *scale = layer->scales;
    EQ_ROLLED
    for (int32_t left = layer->channels; left > 0; left -= 4 * EQT_WORDS) {
      uint32_t sums[8];
      const int32_t *end = weights + layer->padded_depth * EQT_WORDS;
      eqt_dense_group(input, weights, end, sums);
      weights = end;
      EQ_ROLLED
      for (uint32_t *word = sums; word < sums + 4 * EQT_WORDS; word += 4) {
        word[0] -= word[1] << 8;
        word[1] -= word[2] << 8;
        word[2] -= word[3] << 8;
      }
      const uint32_t *last = sums + eq_smaller(left, 4 * EQT_WORDS);
      EQ_ROLLED
      for (const uint32_t *sum = sums; sum != last; sum++, scale += layer->scale_step) {
        const uint32_t biased = *sum - raise + (uint32_t)*bias++;
        *output++ = eqt_scaled_code(biased, eq_scale_at(scale), &layer->codes);
      }
    }
  }
}
