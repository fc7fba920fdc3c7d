/* The vector layer for AVX2: lanes and codes. */
#pragma once
#include "unaligned.h"

#ifdef EQ_AVX2
#include <immintrin.h>

#define EQ_LANES 8

EQ_INLINE __m128i eq_load_64_bits(const void *bytes) {
  long long bits;
  __builtin_memcpy(&bits, bytes, sizeof bits);
  return _mm_cvtsi64_si128(bits);
}

EQ_INLINE __m128i eq_load_128_bits(const void *bytes) {
  return _mm_loadu_si128((const __m128i_u *)bytes);
}

EQ_INLINE __m256i eq_load_256_bits(const void *bytes) {
  return _mm256_loadu_si256((const __m256i_u *)bytes);
}

EQ_INLINE void eq_store_256_bits(void *bytes, __m256i bits) {
  _mm256_storeu_si256((__m256i_u *)bytes, bits);
}

typedef __m256i eq_lanes;

EQ_INLINE eq_lanes eq_lanes_splat(int32_t value) {
  return _mm256_set1_epi32(value);
}

EQ_INLINE eq_lanes eq_lanes_load(const int32_t *values) {
  return eq_load_256_bits(values);
}

EQ_INLINE eq_lanes eq_lanes_add(eq_lanes a, eq_lanes b) {
  return _mm256_add_epi32(a, b);
}

EQ_INLINE eq_lanes eq_lanes_multiply(eq_lanes a, eq_lanes b) {
  return _mm256_mullo_epi32(a, b);
}

#define EQ_ODD_LANES 0xaa

EQ_INLINE __m256i eq_odd_lanes(eq_lanes values) {
  return _mm256_srli_epi64(values, 32);
}

/* 64-bit products of the even lanes. Clang turns the intrinsic into three multiplies where it can
 * hoist an operand. */
EQ_INLINE __m256i eq_even_products(eq_lanes a, eq_lanes b) {
  __m256i products;
  __asm__("vpmuldq {%2, %1, %0|%0, %1, %2}" : "=x"(products) : "x"(a), "x"(b));
  return products;
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  const __m256i half = _mm256_set1_epi64x(1 << 30);
  const __m256i even = _mm256_add_epi64(eq_even_products(a, b), half);
  const __m256i odd = _mm256_add_epi64(eq_even_products(eq_odd_lanes(a), eq_odd_lanes(b)), half);
  return _mm256_blend_epi32(_mm256_srli_epi64(even, 31), _mm256_add_epi64(odd, odd), EQ_ODD_LANES);
}

/* Doubling `a` puts each result in the upper half of its product. */
EQ_INLINE eq_lanes eq_lanes_multiply_high_add(eq_lanes a, eq_lanes b, eq_lanes addends,
                                              int rounds) {
  const __m256i half = _mm256_set1_epi32(rounds ? INT32_MIN : 0);
  const __m256i doubled = _mm256_add_epi32(a, a);
  const __m256i even =
      _mm256_add_epi64(eq_even_products(doubled, b),
                       _mm256_blend_epi32(half, _mm256_slli_epi64(addends, 32), EQ_ODD_LANES));
  const __m256i odd = _mm256_add_epi64(eq_even_products(eq_odd_lanes(doubled), eq_odd_lanes(b)),
                                       _mm256_blend_epi32(half, addends, EQ_ODD_LANES));
  return _mm256_blend_epi32(eq_odd_lanes(even), odd, EQ_ODD_LANES);
}

EQ_INLINE eq_lanes eq_lanes_shift_left(eq_lanes values, int32_t bits) {
  return _mm256_sllv_epi32(values, _mm256_set1_epi32(bits));
}

EQ_INLINE eq_lanes eq_lanes_shift_right(eq_lanes values, eq_lanes bits) {
  return _mm256_srav_epi32(values, bits);
}

/* In the lower half. */
typedef __m128i eq_codes;

EQ_INLINE eq_codes eq_codes_splat(int32_t code) {
  return _mm_set1_epi8((char)code);
}

EQ_INLINE eq_codes eq_codes_load(const int8_t *codes, int32_t count) {
  if (count >= EQ_LANES) return eq_load_64_bits(codes);
  return _mm_cvtsi64_si128((long long)eq_load_few_bytes(codes, count));
}

EQ_INLINE void eq_codes_store(int8_t *output, eq_codes codes, int32_t count) {
  const uint64_t bits = (uint64_t)_mm_cvtsi128_si64(codes);
  if (count >= EQ_LANES)
    __builtin_memcpy(output, &bits, sizeof bits);
  else
    eq_store_few_bytes(output, bits, count);
}

EQ_INLINE eq_codes eq_codes_larger(eq_codes a, eq_codes b) {
  return _mm_max_epi8(a, b);
}

EQ_INLINE eq_codes eq_codes_smaller(eq_codes a, eq_codes b) {
  return _mm_min_epi8(a, b);
}

EQ_INLINE eq_lanes eq_codes_widen(eq_codes codes) {
  return _mm256_cvtepi8_epi32(codes);
}

EQ_INLINE eq_codes eq_lanes_narrow(eq_lanes values) {
  const __m128i halves =
      _mm_packs_epi32(_mm256_castsi256_si128(values), _mm256_extracti128_si256(values, 1));
  return _mm_packs_epi16(halves, halves);
}
#endif
