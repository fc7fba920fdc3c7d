/* Lists the taps of each run of a row in scratch. Rows that meet the padding alike share the list.
 * Scratch starts with sixteen zero points. */
#include "blocks.h"
#include "depthwise_runs.h"
#include "runs.h"

typedef struct {
  eq_window window;
  eq_inner inner_x;
  int32_t channels;
  int32_t zero_point;
  int32_t taps;     /* with any that were added to make pairs and a last one */
  int32_t capacity; /* of the scratch, in runs */
  const int32_t *filters;
  eq_helium_range range;
} eqt_helium_depthwise_layer;

/* Lists runs from column `x` on, counts them in `runs`, and gives the column after them. */
EQ_SUBROUTINE int32_t eqt_list_runs(const eqt_helium_depthwise_layer *layer, const eq_taps *down,
                                    int32_t x, int8_t *scratch, int32_t *runs) {
  const eq_window *window = &layer->window;
  const int32_t column_step = window->x.dilation * layer->channels;
  const int32_t row_step = window->y.dilation * window->x.input_length * layer->channels;
  const int32_t width = window->x.size;
  const int32_t taps = layer->taps;
  eq_int32 *run = (eq_int32 *)(void *)(scratch + 16);
  for (*runs = 0; x < window->x.output_length && *runs < layer->capacity; ++*runs) {
    const eq_taps across = eq_taps_inside(&window->x, x);
    const int32_t pixels = eq_run_length(&layer->inner_x, x);
    x += pixels;
    *run++ = pixels;
    EQ_KEEP_LOOP
    for (int32_t tap = 0; tap < taps; tap++) {
      run[2 * tap] = (int32_t)(uintptr_t)scratch;
      run[2 * tap + 1] = 0;
    }
    for (int32_t row = down->first; row < down->end; row++) {
      eq_int32 *entry = run + 2 * (row * width + across.first);
      int32_t offset = row * row_step + across.first * column_step;
      EQ_KEEP_LOOP
      for (int32_t left = across.end - across.first; left > 0; left--, offset += column_step) {
        *entry++ = offset;
        *entry++ = 1;
      }
    }
    run += 2 * taps;
  }
  return x;
}

EQ_KERNEL void eqt_helium_depthwise(const eqt_helium_depthwise_layer *layer, const int8_t *input,
                                    int8_t *output, int8_t *scratch) {
  const eq_window *window = &layer->window;
  const int32_t channels = layer->channels;
  const int32_t width = window->x.output_length;
  eqt_runs_job job;
  job.filters = layer->filters;
  job.channels = channels;
  job.pixel_step = window->x.stride * channels;
  job.taps = layer->taps;
  job.table = (const eq_int32 *)(const void *)(scratch + 16);
  job.input = input;
  job.range = &layer->range;
  eq_fill_vectors(scratch, layer->zero_point, 1);
  eq_taps listed = {-1, -1, 0};
  for (int32_t y = 0; y < window->y.output_length; y++, output += width * channels) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    const int32_t top = eq_window_start(&window->y, y) * window->x.input_length;
    for (int32_t x = 0; x < width;) {
      job.corner = (top + eq_window_start(&window->x, x)) * channels;
      job.output = output + x * channels;
      if (down.first == listed.first && down.end == listed.end) {
        x = width;
      } else {
        const int32_t first = x;
        x = eqt_list_runs(layer, &down, first, scratch, &job.runs);
        if (x - first == width) listed = down;
      }
      eqt_compute_runs(&job);
    }
  }
}
