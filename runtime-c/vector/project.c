/* Takes 16 channels at a time through all the tokens, so that each weight comes from memory once.
 * EQT_BITS: the codes' width. EQT_GROUPED: there are steps and offsets. */
#include "../portable/projection.h"
#include "filter.h"
#include "staging.h"

#define EQT_STEP_BYTES (4 * EQ_GROUP)
#define EQT_VECTORS (EQ_GROUP / EQ_LANES)

typedef struct {
  eqt_projection projection; /* its arrays have whole panels */
  int32_t groups;
  int32_t group_size; /* a multiple of 32 */
  /* [panel][step][channel][4 codes]. Below 8 bits, each byte of a step starts a stream that holds
   * its codes for 8 steps, raised so that they have no sign. */
  const int8_t *codes;
  const uint8_t *steps; /* [panel][group][channel] */
  const int16_t *offsets;
  const int32_t *starts; /* for staged codes that are 128 too high */
} eqt_vector_project_layer;

typedef struct {
  const eqt_vector_project_layer *layer;
  const eq_staged *staged;
  const eq_int32 *token_steps;
  const eq_int32 *input_sums; /* [token][group] */
  const int8_t *panel;
  const int8_t *ahead; /* what to fetch for the next panel */
  int32_t ahead_step;
  eq_int16 *results;
} eqt_projecting;

typedef union {
  eq_lanes all;
  int32_t each[EQ_LANES];
} eqt_split_lanes;

EQ_INLINE void eqt_expand_panel(const int8_t *packed, int32_t depth, int8_t *EQ_APART panel) {
  const int32_t half = 1 << (EQT_BITS - 1);
  for (int32_t first = 0; first < depth; first += 32, packed += EQT_BITS * EQT_STEP_BYTES) {
    EQ_UNROLLED for (int step = 0; step < 8; step++, panel += EQT_STEP_BYTES) {
      const uint8_t *low = (const uint8_t *)packed + step * EQT_BITS / 8 * EQT_STEP_BYTES;
      const int used = step * EQT_BITS % 8;
      for (int at = 0; at < EQT_STEP_BYTES; at++) {
        uint8_t code = (uint8_t)(low[at] >> used);
        if (used + EQT_BITS > 8) code |= (uint8_t)(low[at + EQT_STEP_BYTES] << (8 - used));
        panel[at] = (int8_t)((code & (2 * half - 1)) - half);
      }
    }
  }
}

EQ_INLINE eq_lanes eqt_weigh_group(const eqt_vector_project_layer *layer, int32_t channel,
                                   int32_t group, eq_lanes products, int32_t inputs) {
  const int32_t lane = channel % EQ_GROUP;
  const int32_t first = (channel - lane) * layer->groups + group * EQ_GROUP + lane;
  eqt_split_lanes steps, offsets;
  for (int at = 0; at < EQ_LANES; at++) {
    steps.each[at] = layer->steps[first + at];
    offsets.each[at] = layer->offsets[first + at];
  }
  return eq_lanes_add(eq_lanes_multiply(steps.all, products),
                      eq_lanes_multiply(offsets.all, eq_lanes_splat(inputs)));
}

EQ_INLINE void eqt_store_sums(const eqt_projecting *job, int32_t row, int32_t channel,
                              eq_lanes sums) {
  const eqt_projection *layer = &job->layer->projection;
  eq_lanes multipliers = eq_lanes_load(layer->multipliers + channel);
  if (EQT_PER_TOKEN)
    multipliers = eq_lanes_multiply_high(multipliers, eq_lanes_splat(job->token_steps[row] >> 1));
  const eq_lanes scaled =
      eq_lanes_multiply_high(eq_lanes_shift_left(sums, layer->boost), multipliers);
  eqt_split_lanes values;
  values.all = eq_lanes_add(scaled, eq_lanes_load(layer->bias + channel));
  eq_int16 *results = job->results + (intptr_t)row * layer->channels;
  const int32_t count = layer->channels - channel;
  if (count >= EQ_LANES) {
    for (int at = 0; at < EQ_LANES; at++) results[channel + at] = eq_saturate(values.each[at]);
    return;
  }
  EQ_ROLLED
  for (int at = 0; at < count; at++) results[channel + at] = eq_saturate(values.each[at]);
}

/* `tokens` and `vectors` are constants. Loops run to their bound and skip, so that they unroll. */
#define EQT_EACH_VECTOR EQ_UNROLLED for (int vector = 0; vector < 2; vector++) if (vector < vectors)
#define EQT_EACH_TOKEN EQ_EACH_PIXEL if (pixel < tokens)

EQ_INLINE void eqt_project_tile(eqt_projecting *job, int32_t row, int32_t channel, int tokens,
                                int vectors) {
  const eqt_vector_project_layer *layer = job->layer;
  const intptr_t pitch = layer->projection.padded_depth, ahead_step = job->ahead_step;
  const int32_t groups = EQT_GROUPED ? layer->groups : 1;
  const int8_t *weights = job->panel + 4 * (channel % EQ_GROUP);
  const eq_staged *codes = job->staged + row * pitch;
  uintptr_t ahead = (uintptr_t)job->ahead;
  eq_lanes totals[2][EQ_TILE_PIXELS];
  EQT_EACH_VECTOR {
    const int32_t *starts = layer->starts + channel + vector * EQ_LANES;
    EQT_EACH_TOKEN totals[vector][pixel] =
        EQ_STAGED_OFFSET ? eq_lanes_load(starts) : eq_lanes_splat(0);
  }
  for (int32_t group = 0; group < groups; group++) {
    eq_sums sums[2][EQ_TILE_PIXELS];
    EQT_EACH_VECTOR {
      EQT_EACH_TOKEN sums[vector][pixel] = eq_sums_start(eq_lanes_splat(0));
    }
    const eq_staged *const end = codes + layer->group_size;
    EQ_ROLLED
    do {
      eq_quad_weights quads[2];
      EQT_EACH_VECTOR quads[vector] = eq_quad_weights_load(weights + 4 * EQ_LANES * vector);
      EQT_EACH_TOKEN {
        EQT_EACH_VECTOR sums[vector][pixel] =
            eq_add_quad(sums[vector][pixel], codes + pixel * pitch, quads[vector]);
      }
#ifndef EQ_PLAIN_LANES
      __builtin_prefetch((const void *)ahead, 0, 2);
#endif
      ahead += (uintptr_t)ahead_step;
      weights += EQT_STEP_BYTES;
    } while ((codes += 4) != end);
    EQT_EACH_VECTOR {
      EQT_EACH_TOKEN {
        eq_lanes part = eq_sums_finish(sums[vector][pixel]);
        if (EQT_GROUPED) {
          const int32_t inputs = job->input_sums[(row + pixel) * groups + group];
          part = eqt_weigh_group(layer, channel + vector * EQ_LANES, group, part, inputs);
        }
        totals[vector][pixel] = eq_lanes_add(totals[vector][pixel], part);
      }
    }
  }
  job->ahead = (const int8_t *)ahead;
  EQT_EACH_VECTOR {
    EQT_EACH_TOKEN eqt_store_sums(job, row + pixel, channel + vector * EQ_LANES,
                                  totals[vector][pixel]);
  }
}

EQ_INLINE void eqt_project_tokens(eqt_projecting *job, int32_t row, int32_t first, int tokens) {
  const int vectors = tokens <= 2 || EQ_TILE_VECTORS > 1 ? EQT_VECTORS : 1;
  EQ_ROLLED
  for (int32_t lane = 0; lane < EQ_GROUP; lane += vectors * EQ_LANES)
    eqt_project_tile(job, row, first + lane, tokens, vectors);
}

/* Narrows and stages every token. */
EQ_INLINE void eqt_stage_tokens(const eqt_vector_project_layer *layer, const eq_int16 *x,
                                int32_t rows, int8_t *token, eq_int32 *steps, eq_int32 *sums,
                                eq_staged *staged) {
  const eqt_projection *projection = &layer->projection;
  for (intptr_t row = 0; row < rows; row++) {
    steps[row] = eqt_narrow_token(projection, x + row * projection->depth, token);
    eq_stage_codes(staged + row * projection->padded_depth, token, projection->padded_depth);
    for (int32_t group = 0; EQT_GROUPED && group < layer->groups; group++) {
      int32_t sum = 0;
      for (int32_t at = 0; at < layer->group_size; at++)
        sum += token[group * layer->group_size + at];
      *sums++ = sum;
    }
  }
}

EQ_KERNEL void eqt_vector_project(const eqt_vector_project_layer *layer, const int8_t *cursor,
                                  const int8_t *input, int8_t *output, int8_t *scratch) {
  const eqt_projection *projection = &layer->projection;
  const int32_t rows = eq_rows_in_use(cursor, projection->rows), depth = projection->padded_depth;
  if (rows == 0) return;
  eq_int32 *steps = EQ_WRITE_AS(eq_int32, scratch + eqt_token_bytes(projection));
  eq_int32 *sums = steps + rows;
  int8_t *expanded = (int8_t *)eq_staging_area(sums + rows * layer->groups);
  eq_staged *staged = eq_staging_area(expanded + (EQT_BITS < 8 ? EQ_GROUP * depth : 0));
  eqt_stage_tokens(layer, EQ_READ_AS(eq_int16, input), rows, scratch, steps, sums, staged);

  /* The tiles of one panel share out the fetching of the next. */
  const int32_t passes = (rows + EQ_TILE_PIXELS - 1) / EQ_TILE_PIXELS;
  const int32_t passes_each = rows <= 2 || EQ_TILE_VECTORS > 1 ? 1 : EQT_VECTORS;
  const int32_t ahead_step = (8 * EQT_BITS - 1) / (passes * passes_each) + 1;
  eqt_projecting job = {layer, staged, steps,      sums,
                        0,     0,      ahead_step, EQ_WRITE_AS(eq_int16, output)};
  const int8_t *packed = layer->codes;
  for (int32_t first = 0; first < projection->channels; first += EQ_GROUP) {
    if (EQT_BITS < 8) eqt_expand_panel(packed, depth, expanded);
    job.panel = EQT_BITS < 8 ? expanded : packed;
    packed += (intptr_t)depth * EQ_GROUP * EQT_BITS / 8;
    job.ahead = packed;
    int32_t row = 0;
    for (; rows - row >= EQ_TILE_PIXELS; row += EQ_TILE_PIXELS)
      eqt_project_tokens(&job, row, first, EQ_TILE_PIXELS);
    if (EQ_TILE_PIXELS > 4 && rows - row >= 4) {
      eqt_project_tokens(&job, row, first, 4);
      row += 4;
    }
    if (EQ_TILE_PIXELS > 2 && rows - row >= 2) {
      eqt_project_tokens(&job, row, first, 2);
      row += 2;
    }
    if (row < rows) eqt_project_tokens(&job, row, first, 1);
  }
}
