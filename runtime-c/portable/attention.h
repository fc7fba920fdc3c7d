/* Attention, on any instruction set's product of 16-bit values with 8-bit codes. Values are stored
 * transposed, so that their weighted sum is such a product too.
 * EQT_HEAD: a head's size. EQT_PACKED: two codes of a cache share a byte. EQT_BIASED: scores have a
 * bias by distance. EQT_SHARES: if not 0, the weights are rounded again as shares of it.
 * EQT_BOOST: how far a score goes left before its multiplier. EQT_BLOCK: how many values the
 * product takes at a time. EQT_CROSSED: it wants the middle two of each four to change places. */
#pragma once
#include "tokens.h"

typedef struct {
  int32_t rows;
  int32_t heads;
  int32_t sharing; /* how many heads read the same keys */
  int32_t context;
  int32_t key_line_bytes;
  int32_t value_line_bytes;
  eq_narrowing narrowing;
  const EQ_ROM int32_t *multipliers;
  const EQ_ROM int16_t *biases;
  int32_t reach; /* the farthest distance with a bias of its own */
  const EQ_ROM int16_t *exponentials;
  int32_t drop_bits;
} eqt_attention;

/* Goes before a loop with a short body. Clang's own choice for a microcontroller costs more flash.
 */
#if defined(__clang__) && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M' && \
    !defined(__ARM_FEATURE_MVE) && !defined(__OPTIMIZE_SIZE__)
#define EQT_BY_FOURS _Pragma("clang loop unroll_count(4)")
#else
#define EQT_BY_FOURS EQ_ROLLED
#endif

/* What one head of one query works with. */
typedef struct {
  const eqt_attention *layer;
  int32_t slots;
  int32_t newest; /* the slot of the last token */
  int32_t newest_distance;
  eq_int16 *factors; /* the query, and then the weights */
  eq_int32 *scores;
  int8_t *unpacked;
} eqt_head;

/* `count` is whole blocks. Codes past the real ones meet values of zero. */
typedef int32_t eqt_dot(const eq_int16 *values, const int8_t *codes, int32_t count);

EQ_INLINE int32_t eqt_whole_blocks(int32_t count) {
  return (count + EQT_BLOCK - 1) & -EQT_BLOCK;
}

/* Writes zeros up to the end of a block, and puts the values in the product's order. */
EQ_INLINE void eqt_finish_factors(eq_int16 *values, int32_t count) {
  EQ_ROLLED
  for (int32_t at = count; at < eqt_whole_blocks(count); at++) values[at] = 0;
  EQ_ROLLED
  for (int32_t at = 0; EQT_CROSSED && at < count; at += 4) {
    const int16_t second = values[at + 1];
    values[at + 1] = values[at + 2];
    values[at + 2] = second;
  }
}

EQ_INLINE const int8_t *eqt_codes_of(const int8_t *line, int32_t count, int8_t *unpacked) {
  if (!EQT_PACKED) return line;
  EQ_ROLLED
  for (int32_t at = 0; 2 * at < count; at++) {
    unpacked[2 * at] = (int8_t)(((line[at] & 15) ^ 8) - 8);
    unpacked[2 * at + 1] = (int8_t)(line[at] >> 4);
  }
  return unpacked;
}

/* Writes a score for each slot, and gives the largest. */
EQ_INLINE int32_t eqt_score_with(const eqt_head *job, int32_t head, const int8_t *key,
                                 eqt_dot *dot) {
  const eqt_attention *layer = job->layer;
  const eq_int16 *EQ_APART query = job->factors;
  eq_int32 *EQ_APART scores = job->scores;
  const int32_t slots = job->slots, line_bytes = layer->key_line_bytes;
  const int32_t multiplier = layer->multipliers[head];
  int32_t top = INT32_MIN;
  EQ_ROLLED
  for (int32_t slot = 0; slot < slots; slot++) {
    const int8_t *codes = eqt_codes_of(key + slot * line_bytes, EQT_HEAD, job->unpacked);
    const int32_t sum = dot(query, codes, eqt_whole_blocks(EQT_HEAD));
    int32_t score = eq_multiply_top(eq_shift_left(sum, EQT_BOOST + 1), multiplier);
    if (EQT_BIASED) {
      const int32_t age = job->newest - slot + (slot > job->newest ? layer->context : 0);
      const int32_t distance = eq_clamp(job->newest_distance - age, -layer->reach, layer->reach);
      score += layer->biases[head * (2 * layer->reach + 1) + layer->reach + distance];
    }
    scores[slot] = score;
    top = eq_larger(top, score);
  }
  return top;
}

/* Writes the softmax's weights, and gives their sum. */
EQ_SUBROUTINE int32_t eqt_weigh(const eqt_head *job, int32_t top) {
  const EQ_ROM int16_t *exponentials = job->layer->exponentials;
  const eq_int32 *scores = job->scores;
  eq_int16 *EQ_APART weights = job->factors;
  const int32_t slots = job->slots, raised_top = top + 256 * job->layer->drop_bits;
  int32_t total = 0;
  EQT_BY_FOURS
  for (int32_t slot = 0; slot < slots; slot++) {
    const int32_t below = raised_top - scores[slot], bits = eq_clamp(below >> 8, 0, 31);
    const int32_t weight = (((int32_t)exponentials[below & 255] * 2 >> bits) + 1) >> 1;
    weights[slot] = (int16_t)weight;
    total += weight;
  }
  if (EQT_SHARES) {
    const int32_t gain = EQT_SHARES * INT32_C(65536) / eq_larger(total, 1);
    total = 0;
    EQ_ROLLED
    for (int32_t slot = 0; slot < slots; slot++) {
      weights[slot] = (int16_t)((weights[slot] * gain + 32768) >> 16);
      total += weights[slot];
    }
  }
  eqt_finish_factors(weights, slots);
  return total;
}

EQ_INLINE void eqt_average_with(const eqt_head *job, int32_t total, const int8_t *line,
                                eq_int16 *results, eqt_dot *dot) {
  const int32_t inverse = INT32_MAX / eq_larger(total, 1), count = eqt_whole_blocks(job->slots);
  const int32_t line_bytes = job->layer->value_line_bytes;
  const eq_int16 *weights = job->factors;
  EQ_ROLLED
  for (int32_t at = 0; at < EQT_HEAD; at++, line += line_bytes) {
    const int32_t sum = dot(weights, eqt_codes_of(line, job->slots, job->unpacked), count);
    results[at] = (int16_t)(((int64_t)sum * inverse + (INT32_C(1) << 22)) >> 23);
  }
}

typedef int32_t eqt_score(const eqt_head *job, int32_t head, const int8_t *key);
typedef void eqt_average(const eqt_head *job, int32_t total, const int8_t *line, eq_int16 *results);

EQ_INLINE void eqt_attend_with(const eqt_attention *layer, const int8_t *cursor,
                               const int8_t *cache_cursor, const int8_t *queries,
                               const int8_t *keys, const int8_t *values, int8_t *output,
                               int8_t *scratch, eqt_score *score, eqt_average *average) {
  const int32_t context = layer->context, longest = (eq_larger(context, EQT_HEAD) + 15) & -16;
  const int32_t end = eq_first_position(cache_cursor) + eq_rows_in_use(cache_cursor, context);
  eq_int16 *factors = EQ_WRITE_AS(eq_int16, scratch);
  eq_int32 *scores = EQ_WRITE_AS(eq_int32, scratch + 2 * longest);
  eqt_head job = {layer,  eq_smaller(end, context),    (end - 1) % context, 0, factors,
                  scores, (int8_t *)(scores + context)};
  const eq_narrowing narrowing = layer->narrowing;
  const eq_int16 *x = EQ_READ_AS(eq_int16, queries);
  eq_int16 *results = EQ_WRITE_AS(eq_int16, output);
  const int32_t first = eq_first_position(cursor), rows = eq_rows_in_use(cursor, layer->rows);
  for (int32_t row = 0; row < rows; row++) {
    job.newest_distance = end - 1 - first - row;
    for (int32_t head = 0; head < layer->heads; head++, x += EQT_HEAD, results += EQT_HEAD) {
      const int32_t channel = head / layer->sharing * EQT_HEAD;
      EQ_ROLLED
      for (int32_t at = 0; at < EQT_HEAD; at++)
        factors[at] = (int16_t)eq_narrow(&narrowing, head * EQT_HEAD + at, x[at]);
      eqt_finish_factors(factors, EQT_HEAD);
      const int32_t top = score(&job, head, keys + (channel >> EQT_PACKED));
      average(&job, eqt_weigh(&job, top), values + channel * layer->value_line_bytes, results);
    }
  }
}

/* Each loop is a function of its own, which leaves it all the registers. */
/* clang-format off */
#define EQT_DEFINE_ATTEND(name, layer_type, dot) \
  EQ_SUBROUTINE int32_t name##_score(const eqt_head *job, int32_t head, const int8_t *key) { \
    return eqt_score_with(job, head, key, dot); \
  } \
  EQ_SUBROUTINE void name##_average(const eqt_head *job, int32_t total, const int8_t *line, \
                                    eq_int16 *results) { \
    eqt_average_with(job, total, line, results, dot); \
  } \
  EQ_KERNEL void name(const layer_type *layer, const int8_t *cursor, const int8_t *cache_cursor, \
                      const int8_t *queries, const int8_t *keys, const int8_t *values, \
                      int8_t *output, int8_t *scratch) { \
    eqt_attend_with(&layer->attention, cursor, cache_cursor, queries, keys, values, output, \
                    scratch, name##_score, name##_average); \
  }
/* clang-format on */
