/* A window that slides over channels-last images. Work is shared out in bands of output rows, which
 * may cross from one image to the next. */
#ifndef EDGEQ_WINDOWS_H
#define EDGEQ_WINDOWS_H

#include "binding.h"

typedef struct {
  size_t inputs, outputs;
  size_t size, stride, dilation, pad_before;
  /* The inputs and the padding that windows reach. */
  size_t padded;
} Axis;

typedef struct {
  size_t images, channels;
  Axis y, x;
  size_t band_rows;
} Windows;

typedef struct {
  size_t first_pixel, pixel_count;
  /* For each output pixel, the first tap of its window. */
  const float **starts;
} Band;

Windows read_windows(Arguments arguments);
const float *read_images(Arguments arguments, const char *name, const Windows *windows);

INLINE double window_count(const Windows *windows) {
  return (double)windows->images * windows->y.outputs * windows->x.outputs;
}

INLINE size_t tap_count(const Windows *windows) {
  return windows->y.size * windows->x.size;
}

/* The input coordinate under a tap. On padding it is `inputs` or more. */
INLINE size_t tap_position(const Axis *axis, size_t output, size_t tap) {
  return output * axis->stride + tap * axis->dilation - axis->pad_before;
}

/* For each tap, how far it lies from the first in a band. */
size_t *borrow_tap_offsets(Arguments arguments, const Windows *windows);

size_t band_count(const Windows *windows);
double band_scratch_bytes(const Windows *windows);
/* Where there is padding, copies the band's input rows into a border of `fill`. That is cheap
 * beside the arithmetic, and leaves the kernels no edge cases. */
Band open_band(const Windows *windows, size_t index, const float *images, float fill,
               void *scratch);

#endif
