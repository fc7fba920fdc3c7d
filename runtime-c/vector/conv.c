/* Convolution and depthwise convolution, with any window. It stages a band of padded rows, so the
 * tiles read their windows in place and never meet an edge. */
#include "staging.h"
#include "tiles.h"

typedef struct {
  eq_image image;
  int32_t padding_above;
  int32_t row_stride;
  int32_t window_rows; /* from the first tap to the last */
  int32_t band_rows;   /* of the output */
  int32_t output_height;
  int32_t output_width;
  int32_t pixel_step; /* in staged codes, from one output pixel's window to the next */
  int32_t row_step;   /* likewise for output rows */
  const int32_t *step_starts;
  eq_filter filter;
} eqt_vector_conv_layer;

EQ_INLINE void eqt_run_band(const eqt_vector_conv_layer *layer, const eq_staged *staged,
                            int32_t rows, int8_t *output) {
  const int32_t width = layer->output_width;
  const intptr_t pixel_step = layer->pixel_step;
  const intptr_t row_gap = layer->row_step - width * pixel_step;
  intptr_t corner = 0;
  int32_t column = 0;
  eqt_tile tile;
  tile.step_starts = layer->step_starts;
  for (int32_t first = 0; first < rows * width; first += EQ_TILE_PIXELS) {
    tile.output = output + first * layer->filter.channels;
    tile.pixels = rows * width - first;
    if (tile.pixels >= EQ_TILE_PIXELS && (row_gap == 0 || column + EQ_TILE_PIXELS <= width)) {
      EQ_EACH_PIXEL {
        tile.corners[pixel] = staged + corner;
        corner += pixel_step;
      }
      column += EQ_TILE_PIXELS;
      if (column == width) {
        column = 0;
        corner += row_gap;
      }
    } else {
      EQ_EACH_PIXEL {
        tile.corners[pixel] = staged + (pixel < tile.pixels ? corner : 0);
        corner += pixel_step;
        if (++column == width) {
          column = 0;
          corner += row_gap;
        }
      }
    }
    eqt_run_tile(&layer->filter, &tile);
  }
}

EQ_KERNEL void eqt_vector_conv(const eqt_vector_conv_layer *layer, const int8_t *input,
                               int8_t *output, void *scratch) {
  eq_staged *staged = eq_staging_area(scratch);
  const int32_t row_bytes = layer->output_width * layer->filter.channels;
  for (int32_t row = 0; row < layer->output_height; row += layer->band_rows) {
    const int32_t rows = eq_smaller(layer->band_rows, layer->output_height - row);
    const int32_t first = row * layer->row_stride - layer->padding_above;
    const int32_t end = first + (rows - 1) * layer->row_stride + layer->window_rows;
    eq_stage_rows(&layer->image, input, first, end, staged);
    eqt_run_band(layer, staged, rows, output + row * row_bytes);
  }
}
