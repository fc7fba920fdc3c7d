/* The vector layer for AVX-512 with VNNI. */
#pragma once
#include "unaligned.h"

#ifdef EQ_AVX512
#include <immintrin.h>

#define EQ_LANES 16
#define EQ_TILE_PIXELS 8
#define EQ_TILE_VECTORS 2

typedef __m512i eq_lanes;

EQ_INLINE eq_lanes eq_lanes_splat(int32_t value) {
  return _mm512_set1_epi32(value);
}

EQ_INLINE eq_lanes eq_lanes_load(const int32_t *values) {
  return _mm512_loadu_si512(values);
}

EQ_INLINE eq_lanes eq_lanes_add(eq_lanes a, eq_lanes b) {
  return _mm512_add_epi32(a, b);
}

EQ_INLINE eq_lanes eq_lanes_multiply(eq_lanes a, eq_lanes b) {
  return _mm512_mullo_epi32(a, b);
}

/* GCC 12's C++ warns about its own unmasked forms of some intrinsics. A full mask costs nothing. */
#define EQ_ALL_LANES 0xffff
#define EQ_ALL_PAIRS 0xff
#define EQ_EVEN_LANES 0x5555
#define EQ_ODD_LANES 0xaaaa

EQ_INLINE __m512i eq_odd_lanes(eq_lanes values) {
  return _mm512_maskz_shuffle_epi32(EQ_ALL_LANES, values, _MM_PERM_DDBB);
}

/* 64-bit products of the even lanes. Clang turns the intrinsic into three multiplies where it can
 * hoist an operand. */
EQ_INLINE __m512i eq_even_products(eq_lanes a, eq_lanes b) {
  __m512i products;
  __asm__("vpmuldq {%2, %1, %0|%0, %1, %2}" : "=v"(products) : "v"(a), "v"(b));
  return products;
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  const __m512i half = _mm512_set1_epi64(1 << 30);
  const __m512i even = _mm512_add_epi64(eq_even_products(a, b), half);
  const __m512i odd = _mm512_add_epi64(eq_even_products(eq_odd_lanes(a), eq_odd_lanes(b)), half);
  return _mm512_mask_blend_epi32(EQ_ODD_LANES, _mm512_maskz_srli_epi64(EQ_ALL_PAIRS, even, 31),
                                 _mm512_add_epi64(odd, odd));
}

/* Doubling `a` puts each result in the upper half of its product. One addition rounds and adds. */
EQ_INLINE eq_lanes eq_lanes_multiply_high_add(eq_lanes a, eq_lanes b, eq_lanes addends,
                                              int rounds) {
  const __m512i half = _mm512_set1_epi32(rounds ? INT32_MIN : 0);
  const __m512i doubled = _mm512_add_epi32(a, a);
  const __m512i even =
      _mm512_add_epi64(eq_even_products(doubled, b),
                       _mm512_mask_shuffle_epi32(half, EQ_ODD_LANES, addends, _MM_PERM_CCAA));
  const __m512i odd = _mm512_add_epi64(eq_even_products(eq_odd_lanes(doubled), eq_odd_lanes(b)),
                                       _mm512_mask_blend_epi32(EQ_ODD_LANES, half, addends));
  return _mm512_mask_shuffle_epi32(odd, EQ_EVEN_LANES, even, _MM_PERM_DDBB);
}

EQ_INLINE eq_lanes eq_lanes_shift_left(eq_lanes values, int32_t bits) {
  return _mm512_maskz_sllv_epi32(EQ_ALL_LANES, values, _mm512_set1_epi32(bits));
}

EQ_INLINE eq_lanes eq_lanes_shift_right(eq_lanes values, eq_lanes bits) {
  return _mm512_maskz_srav_epi32(EQ_ALL_LANES, values, bits);
}

typedef __m128i eq_codes;

EQ_INLINE __mmask16 eq_first_lanes(int32_t count) {
  return (__mmask16)((1u << eq_smaller(count, EQ_LANES)) - 1);
}

EQ_INLINE eq_codes eq_codes_splat(int32_t code) {
  return _mm_set1_epi8((char)code);
}

EQ_INLINE eq_codes eq_codes_load(const int8_t *codes, int32_t count) {
  return _mm_maskz_loadu_epi8(eq_first_lanes(count), codes);
}

EQ_INLINE void eq_codes_store(int8_t *output, eq_codes codes, int32_t count) {
  _mm_mask_storeu_epi8(output, eq_first_lanes(count), codes);
}

EQ_INLINE eq_codes eq_codes_larger(eq_codes a, eq_codes b) {
  return _mm_max_epi8(a, b);
}

EQ_INLINE eq_codes eq_codes_smaller(eq_codes a, eq_codes b) {
  return _mm_min_epi8(a, b);
}

EQ_INLINE eq_lanes eq_codes_widen(eq_codes codes) {
  return _mm512_maskz_cvtepi8_epi32(EQ_ALL_LANES, codes);
}

EQ_INLINE eq_codes eq_lanes_narrow(eq_lanes values) {
  return _mm512_maskz_cvtsepi32_epi8(EQ_ALL_LANES, values);
}

/* VPDPBUSD multiplies unsigned bytes by signed ones. */
typedef uint8_t eq_staged;
#define EQ_STAGED_OFFSET 128
#define EQ_STAGE_BLOCK 32

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  const __m256i block = _mm256_loadu_epi8(codes);
  _mm256_storeu_epi8(staged, _mm256_xor_si256(block, _mm256_set1_epi8(INT8_MIN)));
}

typedef __m512i eq_sums;
typedef __m512i eq_quad_weights;

EQ_INLINE eq_sums eq_sums_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  return _mm512_loadu_si512(weights);
}

EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  return _mm512_dpbusd_epi32(sums, _mm512_set1_epi32(eq_load_four_bytes(codes)), weights);
}

EQ_INLINE eq_lanes eq_sums_finish(eq_sums sums) {
  return sums;
}

/* Widening the codes would take a shuffle for each tap. Instead a load repeats all sixteen in each
 * quarter, and quarter n weighs only byte n of each word. That transposes the channels. */
typedef __m512i eq_tap_weights;

EQ_INLINE eq_lanes eq_transposed(eq_lanes values) {
  const __m512i order = _mm512_set_epi32(15, 11, 7, 3, 14, 10, 6, 2, 13, 9, 5, 1, 12, 8, 4, 0);
  return _mm512_maskz_permutexvar_epi32(EQ_ALL_LANES, order, values);
}

EQ_INLINE eq_lanes eq_taps_start(eq_lanes biases) {
  return eq_transposed(biases);
}

EQ_INLINE eq_lanes eq_taps_finish(eq_lanes sums) {
  return eq_transposed(sums);
}

EQ_INLINE __m512i eq_load_to_quarters(const void *bytes) {
  return _mm512_maskz_broadcast_i32x4(EQ_ALL_LANES, _mm_loadu_epi8(bytes));
}

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  return _mm512_maskz_mov_epi8(UINT64_C(0x8888444422221111), eq_load_to_quarters(weights));
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  return _mm512_dpbusd_epi32(sums, eq_load_to_quarters(codes), weights);
}
#endif
