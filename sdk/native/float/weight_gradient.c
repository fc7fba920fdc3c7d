/* The gradient of a filter's weights: Σ over windows of input × output gradient. The bands are
 * shared among a fixed number of partial sums, which are then added in order. */
#include "gemm.h"
#include "partials.h"
#include "windows.h"

typedef struct {
  Windows windows;
  size_t groups, columns, channels, depth;
  /* With few parts, each is split by its panels into this many tasks. */
  size_t slices;
  const size_t *taps;
  const float *input, *gradient;
  Partials partials;
} Gradient;

static size_t first_band(const Gradient *job, size_t part) {
  return band_count(&job->windows) * part / job->partials.count;
}

static size_t band_pixels(const Windows *windows) {
  return windows->band_rows * windows->x.outputs;
}

static void copy_panel(const float *from, size_t stride, size_t rows, size_t columns, float *to) {
  for (size_t row = 0; row < rows; row++, from += stride, to += PANEL_WIDTH) {
    UNROLLED for (size_t at = 0; at < PANEL_WIDTH; at += LANES) {
      if (at < columns) store(to + at, load_some(from + at, 1, columns - at));
    }
  }
}

/* A row of the product is one place in the window, and it runs along the band's lines. */
static void multiply_part(const void *shared, size_t index, void *scratch) {
  const Gradient *job = shared;
  const Windows *windows = &job->windows;
  float *panel = scratch;
  const float **rows = (const float **)(panel + band_pixels(windows) * PANEL_WIDTH);
  size_t *lines = (size_t *)(rows + round_up(job->depth, LANES));
  void *band_scratch = lines + round_up(windows->band_rows, LANES);
  const size_t part = index / job->slices, slice = index % job->slices;
  const size_t group_inputs = windows->channels / job->groups;
  const size_t group_panels = divide_up(job->columns, PANEL_WIDTH);
  const size_t panels = job->groups * group_panels;
  Product product = {
      .rows = rows,
      .row_count = job->depth,
      .runs = lines,
      .run_length = windows->x.outputs,
      .step = windows->x.stride * windows->channels,
      .panel = panel,
      .range = {-INFINITY, INFINITY},
      .output_stride = job->channels,
  };

  for (size_t at = first_band(job, part); at < first_band(job, part + 1); at++) {
    const Band band = open_band(windows, at, job->input, 0, band_scratch);
    for (size_t tap = 0; tap < tap_count(windows); tap++) {
      for (size_t input = 0; input < group_inputs; input++) {
        rows[tap * group_inputs + input] = band.starts[0] + job->taps[tap] + input;
      }
    }
    product.run_count = band.pixel_count / windows->x.outputs;
    for (size_t line = 0; line < product.run_count; line++) {
      lines[line] = band.starts[line * windows->x.outputs] - band.starts[0];
    }
    const size_t end = panels * (slice + 1) / job->slices;
    for (size_t next = panels * slice / job->slices; next < end; next++) {
      const size_t group = next / group_panels, column = next % group_panels * PANEL_WIDTH;
      const size_t channel = group * job->columns + column;
      product.offset = group * group_inputs;
      product.columns = smaller(job->columns - column, PANEL_WIDTH);
      product.output = partial_of(&job->partials, part) + channel;
      copy_panel(job->gradient + band.first_pixel * job->channels + channel, job->channels,
                 band.pixel_count, product.columns, panel);
      multiply_panel(&product);
    }
    product.accumulates = true;
  }
}

#define CHAINS 4

INLINE Floats sum_tap(const Gradient *job, Band band, size_t tap, size_t channel, size_t count) {
  const float *gradient = job->gradient + band.first_pixel * job->channels + channel;
  const size_t offset = job->taps[tap] + channel;
  Floats sums[CHAINS] = {0};
  for (size_t first = 0; first < band.pixel_count; first += CHAINS) {
    UNROLLED for (size_t chain = 0; chain < CHAINS; chain++) {
      const size_t pixel = first + chain;
      if (pixel >= band.pixel_count) continue;
      sums[chain] += load_some(band.starts[pixel] + offset, 1, count) *
                     load_some(gradient + pixel * job->channels, 1, count);
    }
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void slide_part(const void *shared, size_t part, void *scratch) {
  const Gradient *job = shared;
  float *partial = partial_of(&job->partials, part);
  memset(partial, 0, job->depth * job->channels * sizeof *partial);
  for (size_t at = first_band(job, part); at < first_band(job, part + 1); at++) {
    const Band band = open_band(&job->windows, at, job->input, 0, scratch);
    for (size_t channel = 0; channel < job->channels; channel += LANES) {
      const size_t count = job->channels - channel;
      for (size_t tap = 0; tap < job->depth; tap++) {
        const Floats sum = count >= LANES ? sum_tap(job, band, tap, channel, LANES)
                                          : sum_tap(job, band, tap, channel, count);
        float *place = partial + tap * job->channels + channel;
        store_some(place, 1, count, load_some(place, 1, count) + sum);
      }
    }
  }
}

/* Needs the windows, groups and columns. */
static void read_gradient(Arguments arguments, Gradient *job) {
  const Windows *windows = &job->windows;
  require(arguments, windows->channels % job->groups == 0, "groups",
          "does not divide the channels");
  const double channels = (double)job->groups * job->columns;
  const double depth =
      (double)windows->y.size * windows->x.size * (windows->channels / job->groups);
  job->input = read_images(arguments, "input", windows);
  job->gradient = read_floats(arguments, "gradient", window_count(windows) * channels);
  job->partials = read_partials(arguments, channels, depth, band_count(windows));
  job->taps = borrow_tap_offsets(arguments, windows);
  if (has_failed(arguments)) return;
  job->channels = (size_t)channels;
  job->depth = (size_t)depth;
}

double weight_gradient(Arguments arguments) {
  Gradient job = {
      .windows = read_windows(arguments),
      .groups = read_integer(arguments, "groups", 1),
      .columns = read_integer(arguments, "columns", 1),
  };
  read_gradient(arguments, &job);
  if (has_failed(arguments)) return 0;
  const size_t panels = job.groups * divide_up(job.columns, PANEL_WIDTH);
  job.slices = smaller(divide_up(thread_count(arguments), job.partials.count), panels);
  const double lists = round_up(job.depth, LANES) + round_up(job.windows.band_rows, LANES);
  const double scratch = (double)band_pixels(&job.windows) * PANEL_WIDTH * sizeof(float) +
                         lists * sizeof(size_t) + band_scratch_bytes(&job.windows);
  run_tasks(arguments, multiply_part, &job, job.partials.count * job.slices, scratch);
  add_partials(arguments, &job.partials);
  return 0;
}

double depthwise_weight_gradient(Arguments arguments) {
  Gradient job = {.windows = read_windows(arguments), .columns = 1};
  job.groups = job.windows.channels;
  read_gradient(arguments, &job);
  run_tasks(arguments, slide_part, &job, job.partials.count, band_scratch_bytes(&job.windows));
  add_partials(arguments, &job.partials);
  return 0;
}
