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

EQ_INLINE __m512i eq_odd_lanes(eq_lanes values) {
  return _mm512_maskz_shuffle_epi32(EQ_ALL_LANES, values, _MM_PERM_DDBB);
}

/* Of the even lanes, in 64 bits. */
EQ_INLINE __m512i eq_rounded_products(eq_lanes a, eq_lanes b) {
  return _mm512_add_epi64(_mm512_maskz_mul_epi32(EQ_ALL_PAIRS, a, b), _mm512_set1_epi64(1 << 30));
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  const __m512i even = eq_rounded_products(a, b);
  const __m512i odd = eq_rounded_products(eq_odd_lanes(a), eq_odd_lanes(b));
  return _mm512_mask_blend_epi32(0xaaaa, _mm512_maskz_srli_epi64(EQ_ALL_PAIRS, even, 31),
                                 _mm512_add_epi64(odd, odd));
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

typedef __m512i eq_tap_weights;

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  return eq_codes_widen(_mm_loadu_epi8(weights));
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  const __m512i widened = _mm512_maskz_cvtepu8_epi32(EQ_ALL_LANES, _mm_loadu_epi8(codes));
  return _mm512_dpbusd_epi32(sums, widened, weights);
}
#endif
