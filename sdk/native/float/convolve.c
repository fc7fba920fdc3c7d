/* Convolution. A dense layer is one over a column of pixels. */
#include "gemm.h"
#include "windows.h"

/* Below this many multiply-adds, waking a thread costs more than it saves. */
#define WORTH_A_THREAD 1e6

typedef struct {
  Windows windows;
  size_t groups, columns, depth;
  const float *input, *packed, *bias;
  float *output;
  /* What all the panels' products share. */
  Product product;
  /* With few bands, each is split by its panels into this many tasks. */
  size_t parts;
} Convolution;

static void convolve_band(const void *job, size_t index, void *scratch) {
  const Convolution *conv = job;
  const Band band = open_band(&conv->windows, index / conv->parts, conv->input, 0, scratch);
  const size_t group_panels = divide_up(conv->columns, PANEL_WIDTH);
  Product product = conv->product;
  product.rows = band.starts;
  product.row_count = band.pixel_count;

  const size_t panels = conv->groups * group_panels, part = index % conv->parts;
  const size_t end = panels * (part + 1) / conv->parts;
  for (size_t panel = panels * part / conv->parts; panel < end; panel++) {
    const size_t group = panel / group_panels, column = panel % group_panels * PANEL_WIDTH;
    const size_t channel = group * conv->columns + column;
    product.offset = group * (conv->windows.channels / conv->groups);
    product.panel = conv->packed + panel * conv->depth * PANEL_WIDTH;
    product.columns = smaller(conv->columns - column, PANEL_WIDTH);
    product.bias = conv->bias + channel;
    product.output = conv->output + band.first_pixel * product.output_stride + channel;
    multiply_panel(&product);
  }
}

static void set_runs(Product *product, const Windows *windows, size_t groups, size_t *taps) {
  /* The taps of a line are often next to each other, and then make one run. */
  const size_t joined = groups == 1 && windows->x.dilation == 1 ? windows->x.size : 1;
  product->run_count = tap_count(windows) / joined;
  product->run_length = joined * windows->channels / groups;
  for (size_t run = 0; run < product->run_count; run++) taps[run] = taps[run * joined];
  product->runs = taps;
  product->step = 1;
}

double convolve(Arguments arguments) {
  Convolution conv = {
      .windows = read_windows(arguments),
      .groups = read_integer(arguments, "groups", 1),
      .columns = read_integer(arguments, "columns", 1),
      .product.range = read_range(arguments, "range"),
      .parts = 1,
  };
  const Windows *windows = &conv.windows;
  require(arguments, windows->channels % conv.groups == 0, "groups",
          "does not divide the channels");
  const double depth =
      (double)windows->y.size * windows->x.size * (windows->channels / conv.groups);
  const double channels = (double)conv.groups * conv.columns;
  conv.input = read_images(arguments, "input", windows);
  conv.packed = read_floats(arguments, "packed", conv.groups * panels_length(conv.columns, depth));
  conv.bias = read_floats(arguments, "bias", channels);
  conv.output = read_floats(arguments, "output", window_count(windows) * channels);
  size_t *taps = borrow_tap_offsets(arguments, windows);
  if (has_failed(arguments) || windows->images == 0) return 0;

  conv.depth = (size_t)depth;
  conv.product.output_stride = (size_t)channels;
  set_runs(&conv.product, windows, conv.groups, taps);
  const size_t bands = band_count(windows);
  if (window_count(windows) * channels * depth > WORTH_A_THREAD) {
    const size_t panels = conv.groups * divide_up(conv.columns, PANEL_WIDTH);
    conv.parts = smaller(divide_up(2 * thread_count(arguments), bands), panels);
  }
  run_tasks(arguments, convolve_band, &conv, bands * conv.parts, band_scratch_bytes(windows));
  return 0;
}
