/* The vector layer for AVX2: the products of filters, with or without VNNI. */
#pragma once
#include "avx2.h"

#ifdef EQ_AVX2
/* Widening a depthwise layer's codes would take a shuffle for each tap. Instead a load repeats all
 * eight, and each lane weighs just one of those that it gets. That reorders the channels. */
typedef __m256i eq_tap_weights;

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

EQ_INLINE eq_lanes eq_taps_start(eq_lanes biases) {
  return _mm256_permutevar8x32_epi32(biases, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

EQ_INLINE eq_lanes eq_taps_finish(eq_lanes sums) {
  return _mm256_permutevar8x32_epi32(sums, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
}

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  const __m256i bytes = _mm256_setr_epi32(0, 0, 8, 8, 16, 16, 24, 24);
  return _mm256_and_si256(_mm256_broadcastq_epi64(eq_load_64_bits(weights)),
                          _mm256_sllv_epi32(_mm256_set1_epi32(0xff), bytes));
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  return _mm256_dpbusd_epi32(sums, _mm256_broadcastq_epi64(eq_load_64_bits(codes)), weights);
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

EQ_INLINE eq_lanes eq_taps_start(eq_lanes biases) {
  return _mm256_permutevar8x32_epi32(biases, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
}

EQ_INLINE eq_lanes eq_taps_finish(eq_lanes sums) {
  return _mm256_permutevar8x32_epi32(sums, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  const __m256i halves = _mm256_setr_epi32(0, 0, 0, 0, 16, 16, 16, 16);
  return _mm256_and_si256(_mm256_cvtepi8_epi16(_mm_broadcastq_epi64(eq_load_64_bits(weights))),
                          _mm256_sllv_epi32(_mm256_set1_epi32(0xffff), halves));
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  const __m256i repeated = _mm256_broadcastsi128_si256(eq_load_128_bits(codes));
  return _mm256_add_epi32(sums, _mm256_madd_epi16(repeated, weights));
}
#endif
#endif
