/* Copies the input under one window to a patch, segment by segment. A segment is a row of the
 * window, or a single tap where the taps of a row are not neighbours. */
#pragma once
#include "../portable/window.h"
#include "widen.h"

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t zero_point;
  int32_t segments; /* in each row */
  int32_t segment_bytes;
  int32_t staging_start; /* where scratch has room for one segment's bytes */
} eq_gather;

/* The two pixels of a pair take turns, word by word. */
EQ_INLINE eq_int32 *eq_widen_segment(eq_int32 *patch, const int8_t *codes, int32_t count) {
  return eq_widen(patch, 2, codes, count);
}

EQ_SUBROUTINE eq_int32 *eq_widen_any(eq_int32 *patch, const int8_t *codes, int32_t count) {
  return eq_widen_segment(patch, codes, count);
}

EQ_INLINE eq_int32 *eq_widen_padding(eq_int32 *patch, int32_t zero_point, int32_t count) {
  const int32_t halves = eq_two_halves(zero_point);
  EQ_ROLLED
  for (; count >= 8; count -= 8, patch += 8) patch[0] = patch[2] = patch[4] = patch[6] = halves;
  EQ_ROLLED
  for (; count > 0; count -= 2, patch += 2) patch[0] = halves;
  return patch;
}

EQ_SUBROUTINE void eq_gather_with_padding(const eq_gather *gather, const int8_t *input, int32_t top,
                                          int32_t left, eq_int32 *patch, int8_t *scratch) {
  const eq_window *window = &gather->window;
  const int32_t channels = gather->channels;
  const int32_t zero_point = gather->zero_point;
  const int32_t bytes = gather->segment_bytes;
  const int32_t row_bytes = window->x.input_length * channels;
  const int32_t segment_words = (bytes + 1) & ~1;
  for (int32_t segment = 0; segment < gather->segments; segment++) {
    const int32_t start = (left + segment * window->x.dilation) * channels;
    const int32_t before = eq_clamp(-start, 0, bytes);
    const int32_t inside = eq_clamp(row_bytes - start, before, bytes) - before;
    const int32_t after = bytes - before - inside;
    for (int32_t row = 0; row < window->y.size; row++) {
      const int32_t y = top + row * window->y.dilation;
      eq_int32 *words = patch + (row * gather->segments + segment) * segment_words;
      if (inside == 0 || !eq_is_inside(&window->y, y)) {
        eq_widen_padding(words, zero_point, bytes);
        continue;
      }
      const int8_t *codes = input + (y * row_bytes + start + before);
      if (inside == bytes || channels % 4 == 0) {
        words = eq_widen_padding(words, zero_point, before);
        eq_widen_padding(eq_widen_any(words, codes, inside), zero_point, after);
        continue;
      }
      /* The edge of the padding falls within a word. */
      int8_t *staging = scratch + gather->staging_start;
      for (int32_t index = 0; index < bytes; index += 4)
        eq_store_word(staging + index, eq_four_bytes(zero_point));
      EQ_ROLLED
      for (int32_t index = 0; index < inside; index++) staging[before + index] = codes[index];
      eq_widen_any(words, staging, bytes);
    }
  }
}
