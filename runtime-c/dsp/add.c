/* The linear form of portable/add_linear.c, with SSAT for its shift (EQT_SHIFT) and clamp.
 * EQT_SHIFTS: the factors are 2^EQT_FIRST_BITS and 2^EQT_SECOND_BITS. */
#include "../portable/add_rows.h"
#include "assembly.h"
#include "output.h"

typedef struct {
  eq_add_rows rows;
  int32_t first;
  int32_t second;
  int32_t offset;
  eq_activation activation;
} eqt_dsp_add_layer;

EQ_INLINE int8_t eqt_saturate(int32_t sum) {
#if EQ_HAS_DSP
  __asm__("ssat %0, #8, %0, asr #" EQ_TEXT(EQT_SHIFT) : "+r"(sum));
  return (int8_t)sum;
#else
  return (int8_t)eq_clamp(sum >> EQT_SHIFT, INT8_MIN, INT8_MAX);
#endif
}

/* clang-format off */
#if EQT_SHIFTS
#define EQT_WEIGH(sum, code, factor, bits, addend) \
  "add " sum ", " addend ", " code ", lsl #" EQ_TEXT(bits) "\n"
#else
#define EQT_WEIGH(sum, code, factor, bits, addend) "mla " sum ", " code ", " factor ", " addend "\n"
#endif
/* clang-format on */

EQ_SUBROUTINE void eqt_add_row(const eqt_dsp_add_layer *layer, const int8_t *a, const int8_t *b,
                               int8_t *output) {
  const int32_t first = layer->first, second = layer->second, offset = layer->offset;
  int32_t left = layer->rows.length;
#if EQ_HAS_DSP
  if (left >= 8) {
    const int8_t *end = a + (left & ~7);
    int32_t a0, a1, b0, b1;
    /* clang-format off */
    __asm__ volatile(
      "1:\n"
      ".rept 4\n"
      "ldrsb %[a0], [%[a]], #1\n"
      "ldrsb %[b0], [%[b]], #1\n"
      "ldrsb %[a1], [%[a]], #1\n"
      "ldrsb %[b1], [%[b]], #1\n"
      EQT_WEIGH("%[a0]", "%[a0]", "%[first]", EQT_FIRST_BITS, "%[offset]")
      EQT_WEIGH("%[a1]", "%[a1]", "%[first]", EQT_FIRST_BITS, "%[offset]")
      EQT_WEIGH("%[a0]", "%[b0]", "%[second]", EQT_SECOND_BITS, "%[a0]")
      EQT_WEIGH("%[a1]", "%[b1]", "%[second]", EQT_SECOND_BITS, "%[a1]")
      "ssat %[a0], #8, %[a0], asr #" EQ_TEXT(EQT_SHIFT) "\n"
      "ssat %[a1], #8, %[a1], asr #" EQ_TEXT(EQT_SHIFT) "\n"
      "strb %[a0], [%[output]], #1\n"
      "strb %[a1], [%[output]], #1\n"
      ".endr\n"
      "cmp %[a], %[end]\n"
      "bne 1b\n"
      : [a] "+&r"(a), [b] "+&r"(b), [output] "+&r"(output), [a0] "=&r"(a0), [a1] "=&r"(a1),
        [b0] "=&r"(b0), [b1] "=&r"(b1)
      : [first] "r"(first), [second] "r"(second), [offset] "r"(offset), [end] "r"(end)
      : "cc", "memory");
    /* clang-format on */
    left &= 7;
  }
#endif
  for (; left > 0; left--)
    *output++ = eqt_saturate(eq_weigh(EQT_SHIFTS, *a++, first) +
                             eq_weigh(EQT_SHIFTS, *b++, second) + offset);
}

EQ_KERNEL void eqt_dsp_add(const eqt_dsp_add_layer *layer, const int8_t *first,
                           const int8_t *second, int8_t *output) {
  const eq_add_rows *rows = &layer->rows;
  for (int32_t row = 0; row < rows->count; row++) {
    eqt_add_row(layer, first + row * rows->first_step, second + row * rows->second_step,
                output + row * rows->length);
  }
  eq_activate(&layer->activation, output);
}
