/* A window of three rows and up to four columns that moves down by one. Scratch has sixteen zero
 * points, then four input rows, interleaved and padded at both ends. */
#include "../portable/window.h"
#include "blocks.h"
#include "depthwise_tiles.h"
#include "interleave.h"

typedef struct {
  eqt_column_filters filters;
  eq_window_axis y;
  int32_t columns;
  int32_t zero_point;
  int32_t row_bytes;
  int32_t left_bytes;    /* of padding in scratch */
  int32_t right_vectors; /* likewise, and at least one */
} eqt_helium_depthwise_3x3_layer;

EQ_KERNEL void eqt_helium_depthwise_3x3(const eqt_helium_depthwise_3x3_layer *layer,
                                        const int8_t *input, int8_t *output, int8_t *scratch) {
  const int32_t row_bytes = layer->row_bytes;
  const int32_t output_row_bytes = layer->columns * layer->filters.channels;
  eq_interleave_job source;
  source.words = scratch + 16 + layer->left_bytes;
  source.vectors = (row_bytes + 15) >> 4;
  eqt_columns_job job;
  job.filters = &layer->filters;
  job.words = scratch + 16;
  job.columns = layer->columns;
  job.lower_output = output_row_bytes;
  eq_fill_vectors(scratch, layer->zero_point, 1 + ((layer->left_bytes + 15) >> 4));
  for (int32_t y = 0; y < layer->y.output_length; y += 2) {
    int32_t top = y - layer->y.padding;
    if (y + 1 == layer->y.output_length) {
      /* A last, odd row is the lower one of a pair. */
      top--;
      job.lower_output = 0;
    }
    for (int row = 0; row < 4; row++) {
      int is_inside = eq_is_inside(&layer->y, top + row);
#if EQ_HAS_HELIUM && !defined(__clang__)
      /* GCC 12 vectorises these choices, and gets the mask wrong where it is a constant. */
      __asm__("" : "+r"(is_inside));
#endif
      source.rows[row] = is_inside ? input + (top + row) * row_bytes : scratch;
      source.steps[row] = is_inside ? 16 : 0;
    }
    eq_interleave_rows(&source);
    if (y == 0 || row_bytes % 16 != 0) {
      eq_fill_vectors(source.words + 4 * row_bytes, layer->zero_point, layer->right_vectors);
    }
    job.output = output + y * output_row_bytes;
    eqt_compute_columns(&job);
  }
}
