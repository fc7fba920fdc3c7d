#pragma once
#include "common.h"

typedef struct {
  int32_t input_length;
  int32_t output_length;
  int32_t size;
  int32_t stride;
  int32_t dilation;
  int32_t padding; /* before the first input */
} eq_window_axis;

typedef struct {
  eq_window_axis y;
  eq_window_axis x;
} eq_window;

/* The input coordinate under an output's first tap. It is negative on padding. */
EQ_INLINE int32_t eq_window_start(const eq_window_axis *axis, int32_t output) {
  return output * axis->stride - axis->padding;
}

EQ_INLINE int eq_is_inside(const eq_window_axis *axis, int32_t position) {
  return (uint32_t)position < (uint32_t)axis->input_length;
}

/* The taps from `first` up to `end` lie inside the input; the first of them at `position`. */
typedef struct {
  int32_t first;
  int32_t end;
  int32_t position;
} eq_taps;

EQ_INLINE eq_taps eq_taps_inside(const eq_window_axis *axis, int32_t output) {
  eq_taps taps;
  taps.first = 0;
  taps.end = axis->size;
  taps.position = eq_window_start(axis, output);
  int32_t last = taps.position + (axis->size - 1) * axis->dilation;
  for (; taps.first < taps.end && taps.position < 0; taps.position += axis->dilation) taps.first++;
  for (; taps.first < taps.end && last >= axis->input_length; last -= axis->dilation) taps.end--;
  return taps;
}
