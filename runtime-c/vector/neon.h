/* The vector layer for NEON on Armv7 and AArch64, with or without the dot product. */
#pragma once
#include "unaligned.h"

#ifdef EQ_NEON
#include <arm_neon.h>

#define EQ_LANES 8

typedef struct {
  int32x4_t low;
  int32x4_t high;
} eq_lanes;

EQ_INLINE eq_lanes eq_lanes_of(int32x4_t low, int32x4_t high) {
  const eq_lanes lanes = {low, high};
  return lanes;
}

EQ_INLINE eq_lanes eq_lanes_splat(int32_t value) {
  return eq_lanes_of(vdupq_n_s32(value), vdupq_n_s32(value));
}

EQ_INLINE eq_lanes eq_lanes_load(const int32_t *values) {
  return eq_lanes_of(vld1q_s32(values), vld1q_s32(values + 4));
}

EQ_INLINE eq_lanes eq_lanes_add(eq_lanes a, eq_lanes b) {
  return eq_lanes_of(vaddq_s32(a.low, b.low), vaddq_s32(a.high, b.high));
}

EQ_INLINE eq_lanes eq_lanes_multiply(eq_lanes a, eq_lanes b) {
  return eq_lanes_of(vmulq_s32(a.low, b.low), vmulq_s32(a.high, b.high));
}

EQ_INLINE eq_lanes eq_lanes_multiply_high(eq_lanes a, eq_lanes b) {
  return eq_lanes_of(vqrdmulhq_s32(a.low, b.low), vqrdmulhq_s32(a.high, b.high));
}

EQ_INLINE eq_lanes eq_lanes_multiply_high_add(eq_lanes a, eq_lanes b, eq_lanes addends,
                                              int rounds) {
  if (rounds) return eq_lanes_add(eq_lanes_multiply_high(a, b), addends);
  return eq_lanes_add(eq_lanes_of(vqdmulhq_s32(a.low, b.low), vqdmulhq_s32(a.high, b.high)),
                      addends);
}

EQ_INLINE eq_lanes eq_lanes_shift_left(eq_lanes values, int32_t bits) {
  const int32x4_t counts = vdupq_n_s32(bits);
  return eq_lanes_of(vshlq_s32(values.low, counts), vshlq_s32(values.high, counts));
}

EQ_INLINE eq_lanes eq_lanes_shift_right(eq_lanes values, eq_lanes bits) {
  return eq_lanes_of(vshlq_s32(values.low, vnegq_s32(bits.low)),
                     vshlq_s32(values.high, vnegq_s32(bits.high)));
}

typedef int8x8_t eq_codes;

EQ_INLINE eq_codes eq_codes_splat(int32_t code) {
  return vdup_n_s8((int8_t)code);
}

EQ_INLINE eq_codes eq_codes_load(const int8_t *codes, int32_t count) {
  if (count >= EQ_LANES) return vld1_s8(codes);
  return vcreate_s8(eq_load_few_bytes(codes, count));
}

EQ_INLINE void eq_codes_store(int8_t *output, eq_codes codes, int32_t count) {
  if (count >= EQ_LANES)
    vst1_s8(output, codes);
  else
    eq_store_few_bytes(output, vget_lane_u64(vreinterpret_u64_s8(codes), 0), count);
}

EQ_INLINE eq_codes eq_codes_larger(eq_codes a, eq_codes b) {
  return vmax_s8(a, b);
}

EQ_INLINE eq_codes eq_codes_smaller(eq_codes a, eq_codes b) {
  return vmin_s8(a, b);
}

EQ_INLINE eq_lanes eq_codes_widen(eq_codes codes) {
  const int16x8_t halves = vmovl_s8(codes);
  return eq_lanes_of(vmovl_s16(vget_low_s16(halves)), vmovl_s16(vget_high_s16(halves)));
}

EQ_INLINE eq_codes eq_lanes_narrow(eq_lanes values) {
  return vqmovn_s16(vcombine_s16(vqmovn_s32(values.low), vqmovn_s32(values.high)));
}

#define EQ_STAGED_OFFSET 0
#define EQ_STAGE_BLOCK 16

typedef eq_lanes eq_sums;

EQ_INLINE eq_sums eq_sums_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_lanes eq_sums_finish(eq_sums sums) {
  return sums;
}

EQ_INLINE eq_lanes eq_add_products(eq_lanes sums, int16x8_t a, int16x8_t b) {
  return eq_lanes_of(vmlal_s16(sums.low, vget_low_s16(a), vget_low_s16(b)),
                     vmlal_s16(sums.high, vget_high_s16(a), vget_high_s16(b)));
}

#ifdef EQ_NEON_DOT
#define EQ_TILE_PIXELS 6
#define EQ_TILE_VECTORS 2

typedef int8_t eq_staged;

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  vst1q_s8(staged, vld1q_s8(codes));
}

EQ_INLINE int16x8_t eq_staged_load(const eq_staged *codes) {
  return vmovl_s8(vld1_s8(codes));
}

typedef int8x16x2_t eq_quad_weights;

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  const eq_quad_weights loaded = {{vld1q_s8(weights), vld1q_s8(weights + 16)}};
  return loaded;
}

/* Loads eight codes and uses four, since a load that repeats a word has no indexed form. */
EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  const int8x8_t quad = vld1_s8(codes);
  return eq_lanes_of(vdotq_lane_s32(sums.low, weights.val[0], quad, 0),
                     vdotq_lane_s32(sums.high, weights.val[1], quad, 0));
}

#else
#ifdef __aarch64__
#define EQ_TILE_PIXELS 8
#else
#define EQ_TILE_PIXELS 4
#endif
#define EQ_TILE_VECTORS 1

typedef eq_int16 eq_staged;

EQ_INLINE void eq_stage_block(eq_staged *staged, const int8_t *codes) {
  const int8x16_t block = vld1q_s8(codes);
  vst1q_s8((int8_t *)staged, vreinterpretq_s8_s16(vmovl_s8(vget_low_s8(block))));
  vst1q_s8((int8_t *)(staged + 8), vreinterpretq_s8_s16(vmovl_s8(vget_high_s8(block))));
}

EQ_INLINE int16x8_t eq_staged_load(const eq_staged *codes) {
  return vreinterpretq_s16_s8(vld1q_s8((const int8_t *)codes));
}

/* A register for each of the four codes. */
typedef int16x8x4_t eq_quad_weights;

EQ_INLINE eq_quad_weights eq_quad_weights_load(const int8_t *weights) {
  const int8x8x4_t apart = vld4_s8(weights);
  const eq_quad_weights widened = {{vmovl_s8(apart.val[0]), vmovl_s8(apart.val[1]),
                                    vmovl_s8(apart.val[2]), vmovl_s8(apart.val[3])}};
  return widened;
}

EQ_INLINE eq_sums eq_add_quad(eq_sums sums, const eq_staged *codes, eq_quad_weights weights) {
  const int16x4_t quad = vreinterpret_s16_s8(vld1_s8((const int8_t *)codes));
/* A macro, because the intrinsic's lane must be a literal. */
#define EQ_ADD_CODE(index)                                                             \
  eq_lanes_of(vmlal_lane_s16(sums.low, vget_low_s16(weights.val[index]), quad, index), \
              vmlal_lane_s16(sums.high, vget_high_s16(weights.val[index]), quad, index))
  sums = EQ_ADD_CODE(0);
  sums = EQ_ADD_CODE(1);
  sums = EQ_ADD_CODE(2);
  return EQ_ADD_CODE(3);
}
#endif

typedef int16x8_t eq_tap_weights;

EQ_INLINE eq_lanes eq_taps_start(eq_lanes biases) {
  return biases;
}

EQ_INLINE eq_lanes eq_taps_finish(eq_lanes sums) {
  return sums;
}

EQ_INLINE eq_tap_weights eq_tap_weights_load(const int8_t *weights) {
  return vmovl_s8(vld1_s8(weights));
}

EQ_INLINE eq_lanes eq_add_tap(eq_lanes sums, const eq_staged *codes, eq_tap_weights weights) {
  return eq_add_products(sums, eq_staged_load(codes), weights);
}
#endif
