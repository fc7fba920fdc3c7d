/* A dense layer whose loops multiply the codes themselves. A row's weights are
 * offset + (code << shift), so its sum is offset * the sum of the inputs + (that of codes <<
 * shift). Where a row has a table, its entries take the place of the codes.
 *
 * EQT_LOOPS: has bit n set if a row needs loop number n. Only those loops are linked.
 * EQT_ONE_FORM: all rows have the first one's form, and are in order. EQT_ONE_RESCALE: they share a
 * rescale. EQT_SCALES_DOWN: eq_scale_down will do. EQT_OUTPUT: the type of the output's codes. */
#pragma once
#include "pair_job.h"
#include "rescale.h"

#define EQT_PAIRS_AT_ONCE 16

typedef struct {
  int32_t input_rows;
  int32_t depth;
  int32_t staged_bytes;
  int32_t channels;
  int32_t units; /* of staged inputs that the rows have codes for */
  const int32_t *codes;
  const uint8_t *runs; /* for each job: its loop, and its number of rows */
  const int32_t *rows; /* offset << 24 | channel << 4 | shift, in the order of the jobs */
  const uint8_t *tables;
  int32_t table_step;
  const int32_t *bias;
  eq_requantize requantize;
} eqt_pairs;

/* clang-format off */
#define EQT_TRY_LOOP(number, function) \
  if ((EQT_LOOPS >> (number) & 1) && loop == (number)) function(job);
#define EQT_TRY_DOTS(name, bits) EQT_TRY_LOOP(bits, name##_##bits)
#define EQT_TRY_LOOKUPS(name, bits) EQT_TRY_LOOP(EQ_LOOKS_UP + bits, name##_##bits)

/* Defines eqt_multiply_pairs, from the names of an instruction set's two families of loops. */
#define EQT_DEFINE_MULTIPLY(dots, lookups) \
  EQ_INLINE void eqt_multiply_pairs(const eq_pair_job *job, int32_t loop) { \
    EQ_FOR_EACH_WIDTH(EQT_TRY_DOTS, dots) \
    EQ_FOR_EACH_TABLE_WIDTH(EQT_TRY_LOOKUPS, lookups) \
  }
/* clang-format on */

/* Stores the codes of the job whose first row is number `first`. */
EQ_SUBROUTINE void eqt_finish_rows(const eqt_pairs *layer, int32_t first, int32_t count,
                                   const uint32_t *sums, int32_t input_sum,
                                   EQT_OUTPUT *EQ_UNALIASED output) {
  const eq_requantize *stage = &layer->requantize;
  EQ_ROLLED
  for (int32_t row = first; row != first + count; row++) {
    const int32_t form = layer->rows[EQT_ONE_FORM ? 0 : row];
    const int32_t channel = EQT_ONE_FORM ? row : form >> 4 & 0xfffff;
    const uint32_t products =
        (*sums++ << (form & 15)) + (uint32_t)(form >> 24) * (uint32_t)input_sum;
    const int32_t sum = (int32_t)(products + (uint32_t)layer->bias[channel]);
    const int32_t index = EQT_ONE_RESCALE ? 0 : channel;
    const int32_t multiplier = eq_multiplier_at(EQT_ROUNDING, stage, index);
    const int32_t shift = stage->shifts[index];
    const int32_t scaled = EQT_SCALES_DOWN ? eq_scale_down(EQT_ROUNDING, sum, multiplier, -shift)
                                           : eq_rescale_as(EQT_ROUNDING, sum, multiplier, shift);
    output[channel] =
        (EQT_OUTPUT)eq_clamp(scaled + stage->zero_point, stage->lowest, stage->highest);
  }
}

EQ_INLINE void eqt_run_pairs(const eqt_pairs *layer, const int8_t *input, int8_t *output,
                             int8_t *scratch, const eq_pair_kernel *kernel) {
  uint32_t sums[2 * EQT_PAIRS_AT_ONCE];
  EQT_OUTPUT *codes = EQ_WRITE_AS(EQT_OUTPUT, output);
  eq_pair_job job;
  job.input = scratch;
  job.input_end = scratch + layer->staged_bytes;
  job.sums = sums;
  job.table_step = layer->table_step;
  EQ_ROLLED
  for (int32_t left = layer->input_rows; left > 0; left--) {
    const int32_t input_sum = kernel->stage(scratch, input, layer->depth, layer->staged_bytes);
    const uint8_t *run = layer->runs;
    job.codes = layer->codes;
    job.tables = layer->tables;
    EQ_ROLLED
    for (int32_t first = 0; first < layer->channels; first += run[1], run += 2) {
      const int32_t looks_up = (EQT_LOOPS >> EQ_LOOKS_UP) > 1 && run[0] > EQ_LOOKS_UP;
      const int32_t bits = run[0] - looks_up * EQ_LOOKS_UP, pairs = (run[1] + 1) >> 1;
      const int32_t row_units = ((layer->units * bits - 1) >> kernel->lane_shift) + 1;
      job.pair_bytes = 2 * row_units * kernel->unit_bytes;
      job.sums_end = sums + 2 * pairs;
      kernel->multiply(&job, run[0]);
      if (looks_up) job.tables += 2 * pairs * job.table_step;
      job.codes += pairs * job.pair_bytes >> 2;
      eqt_finish_rows(layer, first, run[1], sums, input_sum, codes);
    }
    input += layer->depth;
    codes += layer->channels;
  }
}
