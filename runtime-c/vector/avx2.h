/* The vector layer for AVX2, with or without VNNI. */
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

/* Of the even lanes, in 64 bits. */
EQ_INLINE __m256i eq_rounded_products(eq_lanes a, eq_lanes b) {
  return _mm256_add_epi64(_mm256_mul_epi32(a, b), _mm256_set1_epi64x(1 << 30));
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  const __m256i even = eq_rounded_products(a, b);
  const __m256i odd = eq_rounded_products(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32));
  return _mm256_blend_epi32(_mm256_srli_epi64(even, 31), _mm256_add_epi64(odd, odd), 0xaa);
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

typedef __m256i eq_tap_weights;

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  return eq_codes_widen(eq_load_64_bits(weights));
}

#define EQ_TILE_PIXELS 6

#ifdef EQ_AVX2_VNNI
#define EQ_TILE_VECTORS 2

/* VPDPBUSD multiplies unsigned bytes by signed ones. */
typedef uint8_t eq_staged;
#define EQ_STAGED_OFFSET 128
#define EQ_STAGE_BLOCK 32

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  eq_store_256_bits(staged, _mm256_xor_si256(eq_load_256_bits(codes), _mm256_set1_epi8(INT8_MIN)));
}

typedef __m256i eq_sums;
typedef __m256i eq_quad_weights;

EQ_INLINE eq_sums eq_sums_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  return eq_load_256_bits(weights);
}

EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  return _mm256_dpbusd_epi32(sums, _mm256_set1_epi32(eq_load_four_bytes(codes)), weights);
}

EQ_INLINE eq_lanes eq_sums_finish(eq_sums sums) {
  return sums;
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  return _mm256_dpbusd_epi32(sums, _mm256_cvtepu8_epi32(eq_load_64_bits(codes)), weights);
}

#else
#define EQ_TILE_VECTORS 1

/* VPMADDUBSW would saturate, so the products are of 16-bit values. */
typedef eq_int16 eq_staged;
#define EQ_STAGED_OFFSET 0
#define EQ_STAGE_BLOCK 16

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  eq_store_256_bits(staged, _mm256_cvtepi8_epi16(eq_load_128_bits(codes)));
}

/* Four channels a register, in 64 bits each: two partial sums, or four weights. */
typedef struct {
  __m256i low;
  __m256i high;
} eq_sums;
typedef eq_sums eq_quad_weights;

EQ_INLINE eq_sums eq_sums_start(eq_lanes biases) {
  const eq_sums sums = {_mm256_cvtepu32_epi64(_mm256_castsi256_si128(biases)),
                        _mm256_cvtepu32_epi64(_mm256_extracti128_si256(biases, 1))};
  return sums;
}

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  const eq_quad_weights widened = {_mm256_cvtepi8_epi16(eq_load_128_bits(weights)),
                                   _mm256_cvtepi8_epi16(eq_load_128_bits(weights + 16))};
  return widened;
}

EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  const __m256i quad = _mm256_broadcastq_epi64(eq_load_64_bits(codes));
  sums.low = _mm256_add_epi32(sums.low, _mm256_madd_epi16(quad, weights.low));
  sums.high = _mm256_add_epi32(sums.high, _mm256_madd_epi16(quad, weights.high));
  return sums;
}

EQ_INLINE eq_lanes eq_sums_finish(eq_sums sums) {
  return _mm256_permute4x64_epi64(_mm256_hadd_epi32(sums.low, sums.high), _MM_SHUFFLE(3, 1, 2, 0));
}

/* The upper half of each code's lane is zero, so only one product counts. */
EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  const __m256i widened = _mm256_cvtepu16_epi32(eq_load_128_bits(codes));
  return _mm256_add_epi32(sums, _mm256_madd_epi16(widened, weights));
}
#endif
#endif
