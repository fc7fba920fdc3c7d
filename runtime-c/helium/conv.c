/* Gathers a few pixels into scratch, then multiplies them by all filters.
 *
 * EQT_IN_PLACE: windows that touch no padding are read where they are, a segment for each row. */
#include "conv_tiles.h"
#include "gather.h"

typedef struct {
  eqt_tile_filters filters;
  eq_patches patches;
  int32_t capacity; /* of the scratch: an even number of patches */
} eqt_helium_conv_layer;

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
        eqt_multiply_pixels(filters, scratch, patches->patch_bytes, 0, waiting & ~1, output);
        output += waiting * filters->channels;
        waiting = 0;
      }
      if (can_skip_gather && waiting == 0) {
        const int32_t row_bytes = window->x.input_length * patches->channels;
        const int32_t left = eq_window_start(&window->x, x) * patches->channels;
        const int32_t gap = row_bytes * window->y.dilation - patches->segment_pitch;
        count &= ~1;
        eqt_multiply_pixels(filters, input + down.position * row_bytes + left,
                            window->x.stride * patches->channels, gap, count, output);
        output += count * filters->channels;
      } else {
        count = is_in_place ? 1 : eq_smaller(count, layer->capacity - waiting);
        eq_gather_run(patches, input, &down, x, count, scratch + waiting * patches->patch_bytes);
        waiting += count;
      }
    }
  }
  eqt_multiply_pixels(filters, scratch, patches->patch_bytes, 0, waiting, output);
}
