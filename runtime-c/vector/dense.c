/* A filter on one row, where each weight is used once: it reads them in the order of memory.
 * EQT_SIGNED: ties of negative sums must go down. EQT_BOOST: how far the sums go left first. */
#include "filter.h"
#include "staging.h"

typedef struct {
  int32_t depth;
  eq_filter filter;
} eqt_vector_dense_layer;

#define EQT_VECTORS (EQ_GROUP / EQ_LANES)
/* Four sums are under way at a time, so that none waits for the multiplier. */
#define EQT_PARTS (4 / EQT_VECTORS)

EQ_INLINE void eqt_add_step(eq_sums *sums, const eq_staged *codes, const int8_t *weights) {
  EQ_UNROLLED for (int vector = 0; vector < EQT_VECTORS; vector++) {
    const eq_quad_weights quads = eq_quad_weights_load(weights + 4 * EQ_LANES * vector);
    sums[vector] = eq_add_quad(sums[vector], codes, quads);
  }
}

EQ_KERNEL void eqt_vector_dense(const eqt_vector_dense_layer *layer, const int8_t *input,
                                int8_t *output, void *scratch) {
  const eq_filter filter = layer->filter;
  const int8_t *weights = filter.weights;
  eq_staged *staged = eq_staging_area(scratch);
  eq_stage_codes(staged, input, layer->depth);
  for (int32_t group = 0; group < filter.channels; group += EQ_GROUP) {
    eq_sums sums[EQT_PARTS][EQT_VECTORS];
    EQ_UNROLLED for (int part = 0; part < EQT_PARTS; part++) {
      EQ_UNROLLED for (int vector = 0; vector < EQT_VECTORS; vector++) {
        const eq_lanes biases = eq_filter_biases(&filter, group + vector * EQ_LANES);
        sums[part][vector] = eq_sums_start(part == 0 ? biases : eq_lanes_splat(0));
      }
    }
    const eq_staged *codes = staged;
    int32_t steps = filter.steps;
    for (; steps >= EQT_PARTS; steps -= EQT_PARTS) {
      EQ_UNROLLED for (int part = 0; part < EQT_PARTS; part++) {
        eqt_add_step(sums[part], codes, weights);
        codes += 4;
        weights += 4 * EQ_GROUP;
      }
    }
    for (; steps > 0; steps--, codes += 4, weights += 4 * EQ_GROUP) {
      eqt_add_step(sums[0], codes, weights);
    }
    EQ_UNROLLED for (int vector = 0; vector < EQT_VECTORS; vector++) {
      const int32_t channel = group + vector * EQ_LANES;
      if (channel >= filter.channels) continue;
      eq_lanes total = eq_sums_finish(sums[0][vector]);
      EQ_UNROLLED for (int part = 1; part < EQT_PARTS; part++) {
        total = eq_lanes_add(total, eq_sums_finish(sums[part][vector]));
      }
      total = eq_rescale_sums(EQT_ROUNDING, total,
                              eq_filter_rescale_load(EQT_ROUNDING, &filter, channel), EQT_SIGNED,
                              EQT_BOOST);
      eq_store_clamped(output + channel, total, filter.range, filter.channels - channel);
    }
  }
}
