#pragma once
#include "pair_job.h"

#if defined(__clang__)
#define EQ_UNROLL_BLOCK _Pragma("unroll")
#elif defined(__GNUC__) && __GNUC__ >= 8
#define EQ_UNROLL_BLOCK _Pragma("GCC unroll 16")
#else
#define EQ_UNROLL_BLOCK
#endif

#define EQ_EACH_HALF UINT32_C(0x10001)

/* Number `step` of the 16 pairs of codes in a block. The row has every other word. */
EQ_INLINE uint32_t eq_half_codes(const int32_t *block, int32_t step, int32_t bits) {
  const int32_t used = step * bits & 15, overflow = used + bits - 16;
  const int32_t *word = block + 2 * (step * bits >> 4);
  if (overflow <= 0) return (uint32_t)word[0] >> used & ((EQ_EACH_HALF << bits) - EQ_EACH_HALF);
  const uint32_t high = (uint32_t)word[0] & ~((EQ_EACH_HALF << used) - EQ_EACH_HALF);
  return high >> (16 - bits) | ((uint32_t)word[2] & ((EQ_EACH_HALF << overflow) - EQ_EACH_HALF));
}

/* The sum over one block of a row. `table` is null where the row has none. */
typedef uint32_t eq_half_block(const int32_t *codes, const eq_int32 *inputs, int32_t bits,
                               const uint8_t *table);

EQ_INLINE void eq_sum_half_rows(const eq_pair_job *job, int32_t bits, int looks_up,
                                eq_half_block *sum_block) {
  EQ_ROLLED
  for (int32_t row = 0; job->sums + row != job->sums_end; row++) {
    const int32_t *codes = job->codes + ((row >> 1) * job->pair_bytes >> 2) + (row & 1);
    const uint8_t *table = looks_up ? job->tables + row * job->table_step : 0;
    uint32_t sum = 0;
    EQ_ROLLED
    for (const int8_t *input = job->input; input != job->input_end; input += 64) {
      sum += sum_block(codes, EQ_READ_AS(eq_int32, input), bits, table);
      codes += 2 * bits;
    }
    job->sums[row] = sum;
  }
}
