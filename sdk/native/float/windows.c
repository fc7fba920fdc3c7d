#include "windows.h"

#define BAND_PIXELS 192

static Axis read_axis(Arguments windows, const char *name) {
  const Arguments members = read_object(windows, name);
  Axis axis = {
      .inputs = read_integer(members, "inputs", 1),
      .outputs = read_integer(members, "outputs", 1),
      .size = read_integer(members, "size", 1),
      .stride = read_integer(members, "stride", 1),
      .dilation = read_integer(members, "dilation", 1),
      .pad_before = read_integer(members, "padBefore", 0),
  };
  const double reach = (axis.outputs - 1.0) * axis.stride + (axis.size - 1.0) * axis.dilation + 1;
  const double padded = fmax(reach, (double)axis.pad_before + axis.inputs);
  require(windows, padded <= INT32_MAX, name, "reaches too far");
  axis.padded = (size_t)fmin(padded, INT32_MAX);
  return axis;
}

Windows read_windows(Arguments arguments) {
  const Arguments members = read_object(arguments, "windows");
  Windows windows = {
      .images = read_integer(members, "images", 0),
      .channels = read_integer(members, "channels", 1),
      .y = read_axis(members, "y"),
      .x = read_axis(members, "x"),
  };
  /* A band of whole tiles wastes no arithmetic. */
  windows.band_rows = divide_up(BAND_PIXELS, windows.x.outputs);
  if (windows.x.outputs < BAND_PIXELS) windows.band_rows = round_up(windows.band_rows, TILE_ROWS);
  return windows;
}

const float *read_images(Arguments arguments, const char *name, const Windows *windows) {
  const double pixels = (double)windows->images * windows->y.inputs * windows->x.inputs;
  return read_floats(arguments, name, pixels * windows->channels);
}

size_t *borrow_tap_offsets(Arguments arguments, const Windows *windows) {
  const Axis *y = &windows->y, *x = &windows->x;
  size_t *offsets = borrow(arguments, (double)y->size * x->size * sizeof *offsets);
  for (size_t tap = 0; offsets && tap < tap_count(windows); tap++) {
    const size_t pixel = tap / x->size * y->dilation * x->padded + tap % x->size * x->dilation;
    offsets[tap] = pixel * windows->channels;
  }
  return offsets;
}

static bool is_padded(const Windows *windows) {
  return windows->y.padded > windows->y.inputs || windows->x.padded > windows->x.inputs;
}

size_t band_count(const Windows *windows) {
  return divide_up(windows->images * windows->y.outputs, windows->band_rows);
}

static size_t starts_bytes(const Windows *windows) {
  return round_up(windows->band_rows * windows->x.outputs * sizeof(float *), sizeof(Floats));
}

double band_scratch_bytes(const Windows *windows) {
  if (!is_padded(windows)) return starts_bytes(windows);
  const double images = smaller(windows->images, (windows->band_rows - 1) / windows->y.outputs + 2);
  const double pixels = images * windows->y.padded * windows->x.padded;
  return starts_bytes(windows) + pixels * windows->channels * sizeof(float);
}

/* The top row of an output row's windows, counting through all the padded images. */
static size_t top_row(const Axis *y, size_t output_row) {
  return output_row / y->outputs * y->padded + output_row % y->outputs * y->stride;
}

static void fill_with(float *to, size_t count, float value) {
  for (size_t index = 0; index < count; index++) to[index] = value;
}

static void pad_row(const Windows *windows, size_t row, const float *images, float fill,
                    float *to) {
  const Axis *y = &windows->y, *x = &windows->x;
  const size_t image = row / y->padded, input_row = row % y->padded - y->pad_before;
  const size_t padded = x->padded * windows->channels, length = x->inputs * windows->channels;
  if (input_row >= y->inputs) {
    fill_with(to, padded, fill);
    return;
  }
  const size_t before = x->pad_before * windows->channels;
  fill_with(to, before, fill);
  memcpy(to + before, images + (image * y->inputs + input_row) * length, length * sizeof *to);
  fill_with(to + before + length, padded - before - length, fill);
}

Band open_band(const Windows *windows, size_t index, const float *images, float fill,
               void *scratch) {
  const Axis *y = &windows->y, *x = &windows->x;
  const size_t first = index * windows->band_rows;
  const size_t end = smaller(first + windows->band_rows, windows->images * y->outputs);
  const size_t row_length = x->padded * windows->channels;
  size_t top = 0;
  if (is_padded(windows)) {
    float *copy = (float *)((char *)scratch + starts_bytes(windows));
    top = top_row(y, first);
    const size_t bottom = top_row(y, end - 1) + (y->size - 1) * y->dilation;
    for (size_t row = top; row <= bottom; row++) {
      pad_row(windows, row, images, fill, copy + (row - top) * row_length);
    }
    images = copy;
  }

  const size_t width = x->outputs, step = x->stride * windows->channels;
  const float **starts = scratch;
  for (size_t row = first; row < end; row++) {
    const float *start = images + (top_row(y, row) - top) * row_length;
    for (size_t column = 0; column < width; column++) *starts++ = start + column * step;
  }
  return (Band){first * width, (end - first) * width, scratch};
}
