/* Copies the input rows under an output row to a padded strip in scratch, where all of its windows
 * can be read alike. On narrow images that is cheaper than gathering the pixels at the edges. */
#include "../portable/window.h"
#include "blocks.h"
#include "conv_tiles.h"

typedef struct {
  eqt_tile_filters filters;
  eq_window_axis y;
  int32_t columns;
  int32_t pixel_step;
  int32_t zero_point;
  int32_t row_bytes;
  int32_t left_bytes; /* of padding */
  int32_t row_pitch;  /* in the strip: a multiple of 16 */
  int32_t gap;        /* from the end of a window's row to the start of its next */
} eqt_helium_conv_strip_layer;

EQ_KERNEL void eqt_helium_conv_strip(const eqt_helium_conv_strip_layer *layer, const int8_t *input,
                                     int8_t *output, int8_t *scratch) {
  const int32_t row_bytes = layer->row_bytes;
  const int32_t row_pitch = layer->row_pitch;
  eq_fill_vectors(scratch, layer->zero_point, layer->y.size * row_pitch >> 4);
  for (int32_t y = 0; y < layer->y.output_length; y++) {
    int32_t position = eq_window_start(&layer->y, y);
    int8_t *row = scratch;
    EQ_KEEP_LOOP
    for (int32_t left = layer->y.size; left > 0; left--, row += row_pitch) {
      if (eq_is_inside(&layer->y, position)) {
        eq_copy_vectors(row + layer->left_bytes, input + position * row_bytes, row_bytes);
      } else if (position > 0) {
        /* Rows above the input are still padding from the start. */
        eq_fill_vectors(row, layer->zero_point, row_pitch >> 4);
      }
      position += layer->y.dilation;
    }
    eqt_multiply_pixels(&layer->filters, scratch, layer->pixel_step, layer->gap, layer->columns,
                        output);
    output += layer->columns * layer->filters.output_step;
  }
}
