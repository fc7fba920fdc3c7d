/* Gathers a few pixels into scratch, then multiplies them by all filters.
 *
 * EQT_IN_PLACE: windows that touch no padding are read where they are, a segment for each row.
 * EQT_GROUPED: each group reads its own channels of a patch, a segment for each tap. */
#include "conv_tiles.h"
#include "gather.h"

typedef struct {
  eqt_tile_filters filters;
  eq_patches patches;
  int32_t capacity; /* of the scratch: an even number of patches */
  int32_t groups;
} eqt_helium_conv_layer;

/* Gives the end of the output. */
EQ_INLINE int8_t *eqt_multiply_patches(const eqt_helium_conv_layer *layer, const int8_t *patches,
                                       int32_t count, int8_t *output) {
  const eqt_tile_filters *filters = &layer->filters;
  const int32_t step = layer->patches.patch_bytes;
#if EQT_GROUPED
  const int32_t group_outputs = filters->output_step / layer->groups;
  const int32_t depth = layer->patches.channels / layer->groups;
  const int32_t gap = layer->patches.channels - ((depth + 15) & ~15);
  /* Member by member, since copying a struct can call memcpy. */
  eqt_tile_filters own = {
      filters->words,
      filters->limit,
      filters->channels,
      filters->segments,
      filters->rounds,
      {filters->range.zero_point, filters->range.lowest, filters->range.highest},
      filters->output_step};
  for (int32_t group = 0; group < layer->groups; group++, own.words += own.limit >> 4 << 2) {
    eqt_multiply_pixels(&own, patches + group * depth, step, gap, count,
                        output + group * group_outputs);
  }
#else
  eqt_multiply_pixels(filters, patches, step, 0, count, output);
#endif
  return output + count * filters->output_step;
}

EQ_KERNEL void eqt_helium_conv(const eqt_helium_conv_layer *layer, const int8_t *input,
                               int8_t *output, int8_t *scratch) {
  const eq_patches *patches = &layer->patches;
  const eq_window *window = &patches->window;
  const eqt_tile_filters *filters = &layer->filters;
  int32_t waiting = 0;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    const int is_in_place = EQT_IN_PLACE && eq_is_inner(&patches->inner_y, y);
    for (int32_t x = 0, count; x < window->x.output_length; x += count) {
      count = eq_run_length(&patches->inner_x, x);
      const int can_skip_gather = is_in_place && count > 1;
      if (waiting == layer->capacity || (can_skip_gather && waiting > 0 && !(waiting & 1))) {
        output = eqt_multiply_patches(layer, scratch, waiting & ~1, output);
        waiting = 0;
      }
      if (can_skip_gather && waiting == 0) {
        const int32_t row_bytes = window->x.input_length * patches->channels;
        const int32_t left = eq_window_start(&window->x, x) * patches->channels;
        const int32_t gap = row_bytes * window->y.dilation - patches->segment_pitch;
        count &= ~1;
        eqt_multiply_pixels(filters, input + down.position * row_bytes + left,
                            window->x.stride * patches->channels, gap, count, output);
        output += count * filters->output_step;
      } else {
        count = is_in_place ? 1 : eq_smaller(count, layer->capacity - waiting);
        eq_gather_run(patches, input, &down, x, count, scratch + waiting * patches->patch_bytes);
        waiting += count;
      }
    }
  }
  eqt_multiply_patches(layer, scratch, waiting, output);
}
