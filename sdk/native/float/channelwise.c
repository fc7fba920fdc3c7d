/* Windows that treat each channel apart: depthwise convolution and the pools. */
#include "windows.h"

/* Pixels at a time, which share their loads of weights and hide each other's latency. */
#define PIXELS 4

typedef enum { WEIGHTED, AVERAGE, LARGEST } Kind;

typedef struct {
  Windows windows;
  Kind kind;
  const size_t *taps;
  /* The weights are [tap][channel]. */
  const float *input, *weights, *bias;
  Range range;
  float *output;
} Slide;

static size_t taps_inside(const Axis *axis, size_t output) {
  size_t count = 0;
  for (size_t tap = 0; tap < axis->size; tap++) {
    count += tap_position(axis, output % axis->outputs, tap) < axis->inputs;
  }
  return count;
}

INLINE void slide_vector(const Slide *slide, Kind kind, const float *const *starts,
                         float *const *outputs, const float *divisors, size_t channel,
                         size_t count) {
  const Floats initial = kind == WEIGHTED ? load_some(slide->bias + channel, 1, count)
                                          : splat(kind == LARGEST ? -INFINITY : 0);
  Floats results[PIXELS];
  UNROLLED for (int pixel = 0; pixel < PIXELS; pixel++) results[pixel] = initial;
  for (size_t tap = 0; tap < tap_count(&slide->windows); tap++) {
    const size_t at = tap * slide->windows.channels + channel;
    const Floats weights = kind == WEIGHTED ? load_some(slide->weights + at, 1, count) : initial;
    UNROLLED for (int pixel = 0; pixel < PIXELS; pixel++) {
      const Floats values = load_some(starts[pixel] + slide->taps[tap] + channel, 1, count);
      if (kind == WEIGHTED) results[pixel] += values * weights;
      if (kind == AVERAGE) results[pixel] += values;
      if (kind == LARGEST) results[pixel] = maximum(results[pixel], values);
    }
  }
  UNROLLED for (int pixel = 0; pixel < PIXELS; pixel++) {
    if (kind == AVERAGE) results[pixel] /= divisors[pixel];
    store_some(outputs[pixel] + channel, 1, count, clamp(results[pixel], slide->range));
  }
}

INLINE void slide_pixels(const Slide *slide, Kind kind, Band band) {
  const Axis *y = &slide->windows.y, *x = &slide->windows.x;
  const size_t channels = slide->windows.channels;
  for (size_t first = 0; first < band.pixel_count; first += PIXELS) {
    const float *starts[PIXELS];
    float *outputs[PIXELS], divisors[PIXELS];
    for (size_t pixel = 0; pixel < PIXELS; pixel++) {
      const size_t in_band = smaller(first + pixel, band.pixel_count - 1);
      const size_t place = band.first_pixel + in_band;
      starts[pixel] = band.starts[in_band];
      outputs[pixel] = slide->output + place * channels;
      if (kind != AVERAGE) continue;
      divisors[pixel] = taps_inside(y, place / x->outputs) * taps_inside(x, place);
    }
    if (channels < LANES) {
      slide_vector(slide, kind, starts, outputs, divisors, 0, channels);
      continue;
    }
    /* The last vector steps back to be whole, and computes some channels again. */
    for (size_t next = 0; next < channels; next += LANES) {
      slide_vector(slide, kind, starts, outputs, divisors, smaller(next, channels - LANES), LANES);
    }
  }
}

static void slide_band(const void *job, size_t index, void *scratch) {
  const Slide slide = *(const Slide *)job;
  const float fill = slide.kind == LARGEST ? -INFINITY : 0;
  const Band band = open_band(&slide.windows, index, slide.input, fill, scratch);
  if (slide.kind == WEIGHTED) slide_pixels(&slide, WEIGHTED, band);
  if (slide.kind == AVERAGE) slide_pixels(&slide, AVERAGE, band);
  if (slide.kind == LARGEST) slide_pixels(&slide, LARGEST, band);
}

static double slide_windows(Arguments arguments, Kind kind) {
  Slide slide = {read_windows(arguments), kind, .range = read_range(arguments, "range")};
  const Windows *windows = &slide.windows;
  const double channels = windows->channels;
  slide.input = read_images(arguments, "input", windows);
  slide.output = read_floats(arguments, "output", window_count(windows) * channels);
  if (kind == WEIGHTED) {
    slide.weights = read_floats(arguments, "weights", channels * windows->y.size * windows->x.size);
    slide.bias = read_floats(arguments, "bias", channels);
  }
  slide.taps = borrow_tap_offsets(arguments, windows);
  run_tasks(arguments, slide_band, &slide, band_count(windows), band_scratch_bytes(windows));
  return 0;
}

double depthwise(Arguments arguments) {
  return slide_windows(arguments, WEIGHTED);
}

double pool_windows(Arguments arguments) {
  return slide_windows(arguments, read_integer(arguments, "takesLargest", 0) ? LARGEST : AVERAGE);
}
