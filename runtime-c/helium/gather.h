/* Copies the input under windows to patches, segment by segment. A segment is a row of the window,
 * or a single tap where the taps of a row are not neighbours. */
#pragma once
#include "blocks.h"
#include "runs.h"

typedef struct {
  eq_window window;
  eq_inner inner_y;
  eq_inner inner_x;
  int32_t channels;
  int32_t zero_point;
  int32_t segments; /* in each row */
  int32_t segment_bytes;
  int32_t segment_pitch; /* from one segment to the next in a patch */
  int32_t patch_bytes;   /* a multiple of 16 */
} eq_patches;

/* Gathers `count` pixels of one run, from column `x` on. `down` has the rows of their windows. */
EQ_SUBROUTINE void eq_gather_run(const eq_patches *patches, const int8_t *input,
                                 const eq_taps *down, int32_t x, int32_t count, int8_t *patch) {
  const eq_window *window = &patches->window;
  const int32_t channels = patches->channels;
  const int32_t rows = down->end - down->first;
  if (rows < window->y.size || !eq_is_inner(&patches->inner_x, x)) {
    eq_fill_vectors(patch, patches->zero_point, count * patches->patch_bytes >> 4);
    if (rows == 0) return;
  }
  const int32_t row_bytes = window->x.input_length * channels;
  const int32_t row_step = row_bytes * window->y.dilation;
  const int32_t row_pitch = patches->segments * patches->segment_pitch;
  input += down->position * row_bytes;
  patch += down->first * row_pitch;
  int32_t start = eq_window_start(&window->x, x) * channels;
  for (int32_t segment = patches->segments; segment > 0; segment--) {
    const int32_t first = eq_larger(start, 0);
    const int32_t bytes = eq_smaller(start + patches->segment_bytes, row_bytes) - first;
    if (bytes > 0 && count == 1) {
      eq_copy_pieces(patch + (first - start), row_pitch, input + first, row_step, rows, bytes);
    } else if (bytes > 0) {
      const int32_t patch_bytes = patches->patch_bytes;
      const int32_t pixel_step = window->x.stride * channels;
      for (int32_t row = 0; row < rows; row++) {
        eq_copy_pieces(patch + row * row_pitch, patch_bytes, input + first + row * row_step,
                       pixel_step, count, bytes);
      }
    }
    start += window->x.dilation * channels;
    patch += patches->segment_pitch;
  }
}
