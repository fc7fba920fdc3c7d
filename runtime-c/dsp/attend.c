#include "../portable/attention.h"
#include "simd.h"

typedef struct {
  eqt_attention attention;
} eqt_dsp_attend_layer;

#if EQ_HAS_DSP
EQ_INLINE int32_t eqt_add_halves(int32_t sum, uint32_t values, uint32_t codes) {
  __asm__("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(values), "r"(codes));
  return sum;
}
#endif

EQ_INLINE int32_t eqt_add_eight(int32_t sum, const eq_int32 *pairs, const int8_t *codes) {
#if EQ_HAS_DSP
  /* Loads in a row take a cycle each, but compilers move them apart. */
  uint32_t first, second, a, b, c, d;
  __asm__("ldr %0, [%6]\n ldr %1, [%6, #4]\n"
          "ldr %2, [%7]\n ldr %3, [%7, #4]\n ldr %4, [%7, #8]\n ldr %5, [%7, #12]"
          : "=&r"(first), "=&r"(second), "=&r"(a), "=&r"(b), "=&r"(c), "=r"(d)
          : "r"(codes), "r"(pairs)
          : "memory");
  sum = eqt_add_halves(eqt_add_halves(sum, a, eq_even_bytes(first)), b, eq_odd_bytes(first));
  sum = eqt_add_halves(eqt_add_halves(sum, c, eq_even_bytes(second)), d, eq_odd_bytes(second));
#else
  for (int at = 0; at < 4; at++) {
    const uint32_t word = eq_load_word(codes + at / 2 * 4), values = (uint32_t)pairs[at];
    const uint32_t halves = at % 2 ? eq_odd_bytes(word) : eq_even_bytes(word);
    sum += eq_low_half(values) * eq_low_half(halves) + eq_high_half(values) * eq_high_half(halves);
  }
#endif
  return sum;
}

EQ_INLINE int32_t eqt_dsp_dot(const eq_int16 *values, const int8_t *codes, int32_t count) {
  int32_t sum = 0;
  EQ_ROLLED
  for (const int8_t *end = codes + count; codes != end; codes += 8, values += 8)
    sum = eqt_add_eight(sum, EQ_READ_AS(eq_int32, values), codes);
  return sum;
}

EQT_DEFINE_ATTEND(eqt_dsp_attend, eqt_dsp_attend_layer, eqt_dsp_dot)
