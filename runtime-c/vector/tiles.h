/* A tile is EQ_TILE_PIXELS output pixels, which share each load of weights.
 * EQT_SIGNED: ties of negative sums must go down. EQT_BOOST: how far the sums go left first.
 * EQT_DEPTHWISE: 1, or 0 to convolve. EQT_WIDE: whether a convolution takes EQ_TILE_VECTORS vectors
 * at a time where it can. */
#pragma once
#include "filter.h"

typedef struct {
  const eq_staged *corners[EQ_TILE_PIXELS]; /* where each pixel's window starts */
  const int32_t *step_starts;               /* where each step reads, from a corner */
  int8_t *output;
  int32_t pixels; /* at least this many are real */
} eqt_tile;

EQ_INLINE void eqt_store_tile(const eq_filter *filter, const eqt_tile *tile, int32_t channel,
                              const eq_lanes *sums) {
  const eq_filter_rescale rescale = eq_filter_rescale_load(EQT_ROUNDING, filter, channel);
  const eq_code_range range = filter->range;
  const intptr_t channels = filter->channels;
  const int32_t count = filter->channels - channel;
  int8_t *output = tile->output + channel;
  eq_codes codes[EQ_TILE_PIXELS];
  EQ_EACH_PIXEL codes[pixel] =
      eq_lanes_narrow(eq_rescale_sums(EQT_ROUNDING, sums[pixel], rescale, EQT_SIGNED, EQT_BOOST));
  if (range.highest - range.lowest < UINT8_MAX) {
    EQ_EACH_PIXEL codes[pixel] = eq_codes_clamp(codes[pixel], range);
  }
  if (tile->pixels >= EQ_TILE_PIXELS && count >= EQ_LANES) {
    EQ_EACH_PIXEL eq_codes_store(output + pixel * channels, codes[pixel], EQ_LANES);
    return;
  }
  EQ_EACH_PIXEL {
    if (pixel < tile->pixels) eq_codes_store(output + pixel * channels, codes[pixel], count);
  }
}

#if EQT_DEPTHWISE
EQ_INLINE void eqt_run_tile(const eq_filter *filter, const eqt_tile *tile) {
  for (int32_t channel = 0; channel < filter->channels; channel += EQ_LANES) {
    const int8_t *weights = eq_filter_weights(filter, channel, 1);
    eq_lanes sums[EQ_TILE_PIXELS];
    EQ_EACH_PIXEL {
      sums[pixel] = eq_taps_start(eq_filter_biases(filter, channel));
    }
    const int32_t *step = tile->step_starts;
    const int32_t *const end = step + filter->steps;
    do {
      const intptr_t start = *step + channel;
      const eq_tap_weights tap = eq_tap_weights_load(weights);
      EQ_EACH_PIXEL {
        sums[pixel] = eq_add_tap(sums[pixel], tile->corners[pixel] + start, tap);
      }
      weights += EQ_GROUP;
    } while (++step != end);
    EQ_EACH_PIXEL sums[pixel] = eq_taps_finish(sums[pixel]);
    eqt_store_tile(filter, tile, channel, sums);
  }
}

#else
/* `vectors` is a constant at each call. Loops run to their bound and skip, so that they unroll. */
#define EQT_EACH_VECTOR \
  EQ_UNROLLED for (int vector = 0; vector < EQ_TILE_VECTORS; vector++) if (vector < vectors)

EQ_INLINE void eqt_convolve(const eq_filter *filter, const eqt_tile *tile, int32_t channel,
                            int vectors) {
  const int8_t *weights = eq_filter_weights(filter, channel, 4);
  const intptr_t next_vector = 4 * (EQ_LANES == EQ_GROUP ? EQ_GROUP * filter->steps : EQ_LANES);
  eq_sums sums[EQ_TILE_VECTORS][EQ_TILE_PIXELS];
  EQT_EACH_VECTOR {
    const eq_sums biases = eq_sums_start(eq_filter_biases(filter, channel + vector * EQ_LANES));
    EQ_EACH_PIXEL sums[vector][pixel] = biases;
  }
  const int32_t *step = tile->step_starts;
  const int32_t *const end = step + filter->steps;
  do {
    const intptr_t start = *step;
    eq_quad_weights quads[EQ_TILE_VECTORS];
    EQT_EACH_VECTOR quads[vector] = eq_quad_weights_load(weights + vector * next_vector);
    EQ_EACH_PIXEL {
      const eq_staged *codes = tile->corners[pixel] + start;
      EQT_EACH_VECTOR sums[vector][pixel] = eq_add_quad(sums[vector][pixel], codes, quads[vector]);
    }
    weights += 4 * EQ_GROUP;
  } while (++step != end);
  EQT_EACH_VECTOR {
    eq_lanes totals[EQ_TILE_PIXELS];
    EQ_EACH_PIXEL {
      totals[pixel] = eq_sums_finish(sums[vector][pixel]);
    }
    eqt_store_tile(filter, tile, channel + vector * EQ_LANES, totals);
  }
}

EQ_INLINE void eqt_run_tile(const eq_filter *filter, const eqt_tile *tile) {
  int32_t channel = 0;
#if EQT_WIDE && EQ_TILE_VECTORS > 1
  const int32_t last_vector = (EQ_TILE_VECTORS - 1) * EQ_LANES;
  for (; channel + last_vector < filter->channels; channel += EQ_TILE_VECTORS * EQ_LANES) {
    eqt_convolve(filter, tile, channel, EQ_TILE_VECTORS);
  }
#endif
  for (; channel < filter->channels; channel += EQ_LANES) eqt_convolve(filter, tile, channel, 1);
}
#endif
