/* The loops of a packed dense layer, one for each width. Each half of a word is a lane.
 *
 * A pair of inputs is staged crosswise, as the first times 65536 plus the second. Its product with
 * a pair of codes then has the sum of both products in its upper half. */
#pragma once
#include "../portable/half_lanes.h"

/* Keeps a negative lower half from borrowing from the upper one. */
#define EQ_NO_BORROW UINT32_C(0x8000)

EQ_SUBROUTINE int32_t eq_stage_crossed(int8_t *staged, const int8_t *input, int32_t depth,
                                       int32_t staged_bytes) {
  eq_int32 *words = EQ_WRITE_AS(eq_int32, staged);
  int32_t sum = 0;
  EQ_ROLLED
  for (int32_t index = 0; 2 * index < staged_bytes; index += 2) {
    const int32_t first = index < depth ? input[index] : 0;
    const int32_t second = index + 1 < depth ? input[index + 1] : 0;
    *words++ = first * 65536 + second;
    sum += first + second;
  }
  return sum;
}

EQ_INLINE uint32_t eq_upper_half(uint32_t halves) {
  return (uint32_t)((int32_t)(halves + EQ_NO_BORROW) >> 16);
}

EQ_INLINE uint32_t eq_dot_block(const int32_t *codes, const eq_int32 *inputs, int32_t bits,
                                const uint8_t *table) {
  (void)table;
  /* So many products fit in half a word. */
  const int32_t batch = bits <= 3 ? 16 : 128 >> bits;
  uint32_t sum = 0, halves = 0;
  EQ_UNROLL_BLOCK
  for (int32_t step = 0; step < 16; step++) {
    const uint32_t pair = eq_half_codes(codes, step, bits), input = (uint32_t)inputs[step];
    if (bits == 8) {
      sum += eq_upper_half((pair & 0xff) * input) + eq_upper_half((pair & 0xff0000) * input);
      continue;
    }
    halves += pair * input;
    if (((step + 1) & (batch - 1)) != 0) continue;
    sum += eq_upper_half(halves);
    halves = 0;
  }
  return sum;
}

/* Two whole bytes times their inputs would not fit in half a word, so the inputs come apart. */
EQ_INLINE uint32_t eq_look_up_crossed(const int32_t *codes, const eq_int32 *inputs, int32_t bits,
                                      const uint8_t *table) {
  int32_t sum = 0;
  EQ_UNROLL_BLOCK
  for (int32_t step = 0; step < 16; step++) {
    const uint32_t pair = eq_half_codes(codes, step, bits);
    const int32_t second = (int16_t)inputs[step];
    sum += table[pair >> 16] * second;
    sum += table[pair & 0xffff] * ((inputs[step] - second) >> 16);
  }
  return (uint32_t)sum;
}

EQ_INLINE void eq_armv6m_dots(const eq_pair_job *job, int32_t bits) {
  eq_sum_half_rows(job, bits, 0, eq_dot_block);
}

EQ_INLINE void eq_armv6m_lookups(const eq_pair_job *job, int32_t bits) {
  eq_sum_half_rows(job, bits, 1, eq_look_up_crossed);
}

EQ_FOR_EACH_WIDTH(EQ_DEFINE_LOOP, eq_armv6m_dots)
EQ_FOR_EACH_TABLE_WIDTH(EQ_DEFINE_LOOP, eq_armv6m_lookups)
