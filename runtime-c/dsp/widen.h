/* Turns 8-bit codes into 16-bit ones, two to a word. Of each four bytes, the even ones share a word
 * and the odd ones the next. `pitch` is a constant: 1 to fill every word, 2 for every other. */
#pragma once
#include "simd.h"

EQ_INLINE void eq_widen_word(eq_int32 *words, int pitch, uint32_t bytes) {
  words[0] = (int32_t)eq_even_bytes(bytes);
  words[pitch] = (int32_t)eq_odd_bytes(bytes);
}

EQ_INLINE void eq_widen_sixteen(eq_int32 *words, int pitch, const int8_t *codes) {
  uint32_t a, b, c, d;
#if EQ_HAS_DSP
  /* Loads in a row take a cycle each, but compilers move them apart. */
  __asm__("ldr %0, [%4]\n ldr %1, [%4, #4]\n ldr %2, [%4, #8]\n ldr %3, [%4, #12]"
          : "=&r"(a), "=&r"(b), "=&r"(c), "=r"(d)
          : "r"(codes)
          : "memory");
#else
  a = eq_load_word(codes);
  b = eq_load_word(codes + 4);
  c = eq_load_word(codes + 8);
  d = eq_load_word(codes + 12);
#endif
  eq_widen_word(words, pitch, a);
  eq_widen_word(words + 2 * pitch, pitch, b);
  eq_widen_word(words + 4 * pitch, pitch, c);
  eq_widen_word(words + 6 * pitch, pitch, d);
}

/* An odd count reads one byte too many, which meets a weight of zero. */
EQ_INLINE eq_int32 *eq_widen(eq_int32 *words, int pitch, const int8_t *codes, int32_t count) {
  EQ_ROLLED
  for (const int8_t *end = codes + (count & ~15); codes != end; codes += 16, words += 8 * pitch) {
    eq_widen_sixteen(words, pitch, codes);
  }
  count &= 15;
  if (count == 0) return words;
  EQ_ROLLED
  for (; count >= 3; count -= 4, codes += 4, words += 2 * pitch) {
    eq_widen_word(words, pitch, eq_load_word(codes));
  }
  if (count <= 0) return words;
  words[0] = (int32_t)((uint16_t)codes[0] | (uint32_t)codes[1] << 16);
  return words + pitch;
}

EQ_INLINE int32_t eq_two_halves(int32_t code) {
  return (int32_t)((uint16_t)code * UINT32_C(0x10001));
}
