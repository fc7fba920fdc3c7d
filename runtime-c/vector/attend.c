#include "../portable/attention.h"
#include "../portable/mixed_dot.h"
#include "lanes.h"

typedef struct {
  eqt_attention attention;
} eqt_vector_attend_layer;

EQ_INLINE int32_t eqt_vector_dot(const eq_int16 *values, const int8_t *codes, int32_t count) {
#if defined(EQ_AVX2) || defined(EQ_AVX512)
  __m256i sums = _mm256_setzero_si256();
  for (int32_t at = 0; at < count; at += 16) {
    const __m256i wide = _mm256_cvtepi8_epi16(_mm_loadu_si128(EQ_READ_AS(__m128i_u, codes + at)));
    const __m256i factors = _mm256_loadu_si256(EQ_READ_AS(__m256i_u, values + at));
    sums = _mm256_add_epi32(sums, _mm256_madd_epi16(wide, factors));
  }
  __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
  half = _mm_add_epi32(half, _mm_shuffle_epi32(half, _MM_SHUFFLE(1, 0, 3, 2)));
  return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, _MM_SHUFFLE(2, 3, 0, 1))));
#elif defined(EQ_NEON)
  eq_lanes sums = eq_lanes_splat(0);
  for (int32_t at = 0; at < count; at += 8) {
    const int16x8_t factors = vreinterpretq_s16_s8(vld1q_s8(EQ_READ_AS(int8_t, values + at)));
    sums = eq_add_products(sums, factors, vmovl_s8(vld1_s8(codes + at)));
  }
  const int32x4_t four = vaddq_s32(sums.low, sums.high);
  const int32x2_t two = vadd_s32(vget_low_s32(four), vget_high_s32(four));
  return vget_lane_s32(vpadd_s32(two, two), 0);
#else
  return eq_mixed_dot(values, codes, count);
#endif
}

EQT_DEFINE_ATTEND(eqt_vector_attend, eqt_vector_attend_layer, eqt_vector_dot)
