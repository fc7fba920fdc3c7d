/* Gathers a tile of pixels into scratch, then multiplies it by all filters.
 *
 * EQT_POINTWISE: each pixel reads only itself. */
#pragma once
#include "interleave.h"
#include "scaled_code.h"
#include "stage.h"
#include "tile.h"

typedef struct {
  eqt_image image;
  int32_t output_channels;
  int32_t groups;
  int32_t group_inputs;
  int32_t group_outputs;
  int32_t group_words; /* of the filters */
  int32_t patch_bytes;
  int32_t staging_bytes; /* for each pixel of a pair, after the patch */
  const int32_t *filters;
  eq_codes codes;
} eqt_conv;

#if !EQT_POINTWISE

/* Walks the output pixels. A window is read in place if top < inner_tops and left < inner_lefts. */
typedef struct {
  const eqt_image *image;
  const int8_t *input;
  int32_t top;
  int32_t left;
  int32_t last_left;
  uint32_t inner_tops;
  uint32_t inner_lefts;
  int32_t row_bytes;
} eqt_walk;

EQ_INLINE void eqt_walk_start(eqt_walk *walk, const eqt_image *image, const int8_t *input) {
  const eq_window_axis *y = &image->window.y;
  const eq_window_axis *x = &image->window.x;
  walk->image = image;
  walk->input = input;
  walk->top = -y->padding;
  walk->left = -x->padding;
  walk->last_left = eq_window_start(x, x->output_length - 1);
  walk->inner_tops = (uint32_t)eq_larger(y->input_length - (y->size - 1) * y->dilation, 0);
  const int has_gaps = image->segment_bytes < image->window_bytes;
  walk->inner_lefts = has_gaps ? 0 : (uint32_t)eq_larger(x->input_length - x->size + 1, 0);
  walk->row_bytes = x->input_length * image->channels;
}

EQ_INLINE void eqt_walk_next(eqt_walk *walk, eqt_rows *rows, int8_t *staging) {
  const eqt_image *image = walk->image;
  const int32_t top = walk->top;
  const int32_t left = walk->left;
  if (left == walk->last_left) {
    walk->left = -image->window.x.padding;
    walk->top = top + image->window.y.stride;
  } else {
    walk->left = left + image->window.x.stride;
  }
  if ((uint32_t)top < walk->inner_tops && (uint32_t)left < walk->inner_lefts) {
    rows->codes = walk->input + top * walk->row_bytes + left * image->channels;
    rows->row_step = walk->row_bytes * image->window.y.dilation;
  } else {
    rows->codes = staging;
    rows->row_step = image->window_bytes;
    eqt_stage(image, walk->input, top, left, staging);
  }
}

#endif

EQ_SUBROUTINE void eqt_convolve(const eqt_conv *layer, int32_t group, const int8_t *input,
                                int8_t *output, int8_t *scratch,
                                void (*multiply)(const eq_tile *)) {
  const eq_window *window = &layer->image.window;
  eqt_pair pair;
  pair.row_bytes = layer->image.window_bytes;
  pair.rows = window->y.size;
#if EQT_POINTWISE
  pair.pixels[0].row_step = pair.pixels[1].row_step = pair.row_bytes;
#else
  eqt_walk walk;
  eqt_walk_start(&walk, &layer->image, input + group * layer->group_inputs);
  int8_t *staging = scratch + layer->patch_bytes;
#endif
  eq_tile tile;
  eq_pass_start(&tile.pass, &layer->codes, eqt_exact_code);
  eq_tile_place(&tile, 2 * EQT_PAIRS, layer->output_channels);
  tile.pass.source = scratch;
  tile.pass.source_end = scratch + layer->patch_bytes;
  tile.pass.filters = layer->filters + group * layer->group_words;
  output += group * layer->group_outputs;

  int32_t pixels = window->y.output_length * window->x.output_length;
  for (int32_t first = 0; pixels > 0; first += 2 * EQT_PAIRS) {
    if (pixels < 2 * EQT_PAIRS) eq_tile_place(&tile, pixels, layer->output_channels);
    EQ_ROLLED
    for (int32_t index = 0; index < EQT_PAIRS; index++, pixels -= 2) {
#if EQT_POINTWISE
      if (pixels > 0) pair.pixels[0].codes = input + (first + 2 * index) * pair.row_bytes;
      if (pixels > 1) pair.pixels[1].codes = pair.pixels[0].codes + pair.row_bytes;
#else
      if (pixels > 0) eqt_walk_next(&walk, &pair.pixels[0], staging);
      if (pixels > 1) eqt_walk_next(&walk, &pair.pixels[1], staging + layer->staging_bytes);
#endif
      if (pixels <= 1) {
        const eqt_rows *last = &pair.pixels[pixels == 1 ? 0 : 1];
        pair.pixels[0].codes = pair.pixels[1].codes = last->codes;
        pair.pixels[0].row_step = pair.pixels[1].row_step = last->row_step;
      }
      eqt_interleave((eq_int32 *)(void *)scratch + 2 * index, &pair);
    }
    tile.pass.output = output + first * layer->output_channels;
    tile.pass.output_end = tile.pass.output + layer->group_outputs;
    multiply(&tile);
  }
}
