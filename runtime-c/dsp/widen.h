/* Writes one pixel's half of a patch: 16-bit codes, two to a word, in every other word. Of each
 * four bytes, the even ones share a word and the odd ones the next. */
#pragma once
#include "simd.h"

EQ_INLINE void eq_widen_word(eq_int32 *patch, uint32_t word) {
  patch[0] = (int32_t)eq_even_bytes(word);
  patch[2] = (int32_t)eq_odd_bytes(word);
}

/* Reads up to three bytes too many, which meet weights of zero. */
EQ_INLINE eq_int32 *eq_widen(eq_int32 *patch, const int8_t *codes, int32_t count) {
  for (; count >= 16; count -= 16, codes += 16, patch += 16) {
    const uint32_t a = eq_load_word(codes), b = eq_load_word(codes + 4);
    const uint32_t c = eq_load_word(codes + 8), d = eq_load_word(codes + 12);
    eq_widen_word(patch, a);
    eq_widen_word(patch + 4, b);
    eq_widen_word(patch + 8, c);
    eq_widen_word(patch + 12, d);
  }
  if (count == 0) return patch;
  for (; count >= 3; count -= 4, codes += 4, patch += 4) eq_widen_word(patch, eq_load_word(codes));
  if (count <= 0) return patch;
  patch[0] = (int32_t)((uint16_t)codes[0] | (uint32_t)codes[1] << 16);
  return patch + 2;
}

EQ_SUBROUTINE eq_int32 *eq_widen_any(eq_int32 *patch, const int8_t *codes, int32_t count) {
  return eq_widen(patch, codes, count);
}

EQ_INLINE eq_int32 *eq_widen_padding(eq_int32 *patch, int32_t zero_point, int32_t count) {
  const int32_t halves = (int32_t)((uint16_t)zero_point * UINT32_C(0x10001));
  for (; count >= 8; count -= 8, patch += 8) patch[0] = patch[2] = patch[4] = patch[6] = halves;
  for (; count > 0; count -= 2, patch += 2) patch[0] = halves;
  return patch;
}
