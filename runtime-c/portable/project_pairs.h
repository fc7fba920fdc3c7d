/* A projection on the loops of a packed dense layer. A job is one group of up to 32 rows.
 * EQT_BITS: the codes' width. EQT_GROUPED: there are steps and offsets.
 * EQT_RAISES: staging adds 128 to the inputs. */
#pragma once
#include "pair_job.h"
#include "projection.h"

#define EQT_ROWS_AT_ONCE 32

typedef struct {
  eqt_projection projection;
  int32_t groups;
  int32_t group_size;
  int32_t staged_bytes; /* of one group */
  int32_t pair_bytes;
  const int32_t *codes; /* [rows at once][group][pair], raised so that they have no sign */
  const uint8_t *steps; /* [row][group] */
  const int16_t *offsets;
  const int32_t *starts; /* for staging that raises the inputs: what takes that away again */
} eqt_projection_pairs;

typedef int32_t eqt_stage_group(int8_t *staged, const int8_t *input, int32_t count,
                                int32_t staged_bytes);
typedef void eqt_multiply_group(const eq_pair_job *job);

/* Weighs one group's sums of raised codes, and adds them to the totals of the rows from `first` on.
 */
EQ_SUBROUTINE void eqt_add_group(const eqt_projection_pairs *layer, int32_t first, int32_t group,
                                 int32_t inputs, const uint32_t *sums, uint32_t *totals,
                                 int32_t count) {
  const int32_t groups = layer->groups;
  const uint8_t *step = layer->steps + first * groups + group;
  const int16_t *offset = layer->offsets + first * groups + group;
  const uint32_t raised = (uint32_t)inputs << (EQT_BITS - 1);
  EQ_ROLLED
  for (int32_t row = 0; row < count; row++) {
    const uint32_t earlier = group > 0 ? totals[row] : 0;
    totals[row] = earlier + step[row * groups] * (sums[row] - raised) +
                  (uint32_t)offset[row * groups] * (uint32_t)inputs;
  }
}

/* Stores the results of the rows from `first` on, whose totals are all `excess` too high. */
EQ_SUBROUTINE void eqt_finish_projection(const eqt_projection_pairs *layer, int32_t first,
                                         int32_t step, uint32_t excess, const uint32_t *totals,
                                         eq_int16 *EQ_APART results, int32_t count) {
  eqt_projection own = layer->projection;
  const int32_t *starts = layer->starts;
  own.multipliers += first;
  own.bias += first;
  EQ_ROLLED
  for (int32_t row = 0; row < count; row++) {
    const uint32_t start = EQT_RAISES ? (uint32_t)starts[first + row] : 0;
    results[row] = eqt_projected(&own, row, step, (int32_t)(totals[row] - excess + start));
  }
}

EQ_INLINE void eqt_project_pairs(const eqt_projection_pairs *layer, const int8_t *cursor,
                                 const int8_t *input, int8_t *output, int8_t *scratch,
                                 eqt_stage_group *stage, eqt_multiply_group *multiply) {
  const eqt_projection *projection = &layer->projection;
  const int32_t groups = EQT_GROUPED ? layer->groups : 1;
  const eq_int16 *x = EQ_READ_AS(eq_int16, input);
  eq_int16 *EQ_APART results = EQ_WRITE_AS(eq_int16, output);
  eq_int32 *input_sums = EQ_WRITE_AS(eq_int32, scratch + eqt_token_bytes(projection));
  int8_t *staged = (int8_t *)(input_sums + groups);
  uint32_t sums[EQT_ROWS_AT_ONCE], totals[EQT_GROUPED ? EQT_ROWS_AT_ONCE : 1];
  eq_pair_job job = {0, 0, 0, sums, 0, layer->pair_bytes, 0, 0};
  EQ_ROLLED
  for (int32_t left = eq_rows_in_use(cursor, projection->rows); left > 0; left--) {
    const int32_t step = eqt_narrow_token(projection, x, scratch);
    EQ_ROLLED
    for (int32_t group = 0; group < groups; group++) {
      input_sums[group] =
          stage(staged + group * layer->staged_bytes, scratch + group * layer->group_size,
                layer->group_size, layer->staged_bytes);
    }
    job.codes = layer->codes;
    EQ_ROLLED
    for (int32_t first = 0; first < projection->channels; first += EQT_ROWS_AT_ONCE) {
      const int32_t count = eq_smaller(projection->channels - first, EQT_ROWS_AT_ONCE);
      const int32_t pairs = (count + 1) >> 1;
      job.sums_end = sums + 2 * pairs;
      EQ_ROLLED
      for (int32_t group = 0; group < groups; group++) {
        job.input = staged + group * layer->staged_bytes;
        job.input_end = job.input + layer->staged_bytes;
        multiply(&job);
        job.codes += pairs * job.pair_bytes >> 2;
        if (EQT_GROUPED) eqt_add_group(layer, first, group, input_sums[group], sums, totals, count);
      }
      const uint32_t excess = EQT_GROUPED ? 0 : (uint32_t)input_sums[0] << (EQT_BITS - 1);
      eqt_finish_projection(layer, first, step, excess, EQT_GROUPED ? totals : sums,
                            results + first, count);
    }
    x += projection->depth;
    results += projection->channels;
  }
}
