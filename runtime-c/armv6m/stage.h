/* Copies a window that has padding or gaps to scratch, in words if EQT_ALIGNED, else in bytes. */
#pragma once
#include "../portable/window.h"
#include "assembly.h"

/* Volatile, so that the loops do not become calls to memset and memcpy. */
#if EQT_ALIGNED
typedef volatile eq_int32 eqt_unit;
#else
typedef volatile int8_t eqt_unit;
#endif

EQ_INLINE int8_t *eqt_fill(int8_t *staging, int32_t padding, int32_t bytes) {
  EQ_ROLLED
  for (int32_t index = bytes; index != 0;) {
    index -= (int32_t)sizeof(eqt_unit);
    *(eqt_unit *)(void *)(staging + index) = EQT_ALIGNED ? padding : (int8_t)padding;
  }
  return staging + bytes;
}

EQ_INLINE int8_t *eqt_copy(int8_t *staging, const int8_t *codes, int32_t bytes) {
  EQ_ROLLED
  for (int32_t index = bytes; index != 0;) {
    index -= (int32_t)sizeof(eqt_unit);
    *(eqt_unit *)(void *)(staging + index) = *(const eqt_unit *)(const void *)(codes + index);
  }
  return staging + bytes;
}

typedef struct {
  eq_window window;
  int32_t channels;
  int32_t window_bytes;  /* in each of its rows; a group reads only some channels */
  int32_t padding;       /* the input's zero point in each byte */
  int32_t segment_bytes; /* a row of the window, or one tap if the taps are not neighbours */
} eqt_image;

EQ_SUBROUTINE void eqt_stage(const eqt_image *image, const int8_t *input, int32_t top, int32_t left,
                             int8_t *staging) {
  const eq_window *window = &image->window;
  const int32_t bytes = image->segment_bytes;
  const int32_t window_bytes = image->window_bytes;
  const int32_t row_bytes = window->x.input_length * image->channels;
  int32_t start = left * image->channels;
  EQ_ROLLED
  for (int32_t done = 0; done < window_bytes; done += bytes) {
    const int32_t before = eq_clamp(-start, 0, bytes);
    const int32_t inside = eq_clamp(row_bytes - start, before, bytes) - before;
    int8_t *segment = staging + done;
    EQ_ROLLED
    for (int32_t rows = window->y.size, y = top; rows > 0; rows--, y += window->y.dilation) {
      if (inside > 0 && eq_is_inside(&window->y, y)) {
        int8_t *rest = eqt_fill(segment, image->padding, before);
        rest = eqt_copy(rest, input + (y * row_bytes + start + before), inside);
        eqt_fill(rest, image->padding, bytes - before - inside);
      } else {
        eqt_fill(segment, image->padding, bytes);
      }
      segment += window_bytes;
    }
    start += window->x.dilation * image->channels;
  }
}
