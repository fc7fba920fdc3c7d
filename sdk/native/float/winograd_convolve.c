#include "winograd.h"

static void store_tile(const Winograd *job, size_t tile, const float *planes) {
  const size_t height = job->pixels.y.outputs, width = job->pixels.x.outputs;
  const size_t down = job->tiles.y.outputs, across = job->tiles.x.outputs, columns = job->columns;
  const size_t image = tile / across / down, top = tile / across % down * TILE;
  const size_t left = tile % across * TILE, plane = job->output_plane;
  float *corner = job->output + ((image * height + top) * width + left) * columns;
  const Range range = job->range;
  for (size_t at = 0; at < columns; at += LANES) {
    Floats sums[TILE][TILE];
    transform(points_to_outputs, planes + at, square_of(POINTS, plane), (float *)sums,
              square_of(TILE, LANES));
    const Floats bias = load(job->bias + at);
    UNROLLED for (size_t y = 0; y < TILE; y++) {
      UNROLLED for (size_t x = 0; x < TILE; x++) {
        if (top + y >= height || left + x >= width) continue;
        store(corner + (y * width + x) * columns + at, clamp(sums[y][x] + bias, range));
      }
    }
  }
}

static void convolve_band(const void *shared, size_t index, void *scratch) {
  const Winograd *job = shared;
  float *inputs = scratch, *outputs = inputs + PLANES * job->input_plane;
  const Band band = transform_inputs(job, index, inputs, outputs + PLANES * job->output_plane);
  const size_t channels = job->pixels.channels;
  /* Rows past the band's tiles hold stale values, and their results are not used. */
  const size_t rows = round_up(band.pixel_count, SHORT_TILE_ROWS);
  const PlainProduct product = {rows, channels, job->columns, .row_stride = channels, .step = 1};
  const Stretch to_write = stretch_of(&job->tiles, index, job->output);
  const Stretch to_read = stretch_of(&job->patches, index + 1, job->input);
  for (size_t point = 0; point < PLANES; point++) {
    prefetch_share(to_write, point);
    prefetch_share(to_read, point);
    multiply_plain(&product, inputs + point * job->input_plane,
                   job->packed + point * job->weight_plane, outputs + point * job->output_plane);
  }
  for (size_t tile = 0; tile < band.pixel_count; tile++) {
    store_tile(job, band.first_pixel + tile, outputs + tile * job->columns);
  }
}

double winograd_convolve(Arguments arguments) {
  Winograd job = read_winograd(arguments);
  job.packed = read_floats(arguments, "packed", (double)PLANES * job.weight_plane);
  job.bias = read_floats(arguments, "bias", job.columns);
  job.range = read_range(arguments, "range");
  job.output = read_floats(arguments, "output", window_count(&job.pixels) * job.columns);
  run_tasks(arguments, convolve_band, &job, band_count(&job.patches), band_bytes(&job));
  return 0;
}

typedef struct {
  size_t channels, columns;
  const float *weights;
  float *packed;
} Packing;

static void pack_channels(const void *shared, size_t index, void *scratch) {
  (void)scratch;
  const Packing job = *(const Packing *)shared;
  const size_t depth = TAPS * TAPS * job.channels;
  for (size_t channel = index * LANES; channel < (index + 1) * LANES; channel++) {
    for (size_t column = 0; column < job.columns; column += LANES) {
      Floats taps[TAPS * TAPS];
      for (size_t tap = 0; tap < TAPS * TAPS; tap++) {
        const float *first = job.weights + column * depth + tap * job.channels + channel;
        taps[tap] = load_some(first, depth, LANES);
      }
      transform(taps_to_points, (float *)taps, square_of(TAPS, LANES),
                job.packed + channel * job.columns + column,
                square_of(POINTS, job.channels * job.columns));
    }
  }
}

/* [column][tap][channel] becomes [point][channel][column]. */
double winograd_pack(Arguments arguments) {
  Packing job = {.channels = read_integer(arguments, "channels", 1),
                 .columns = read_integer(arguments, "columns", 1)};
  require(arguments, job.channels % LANES == 0 && job.columns % LANES == 0, "channels",
          "or columns are not whole vectors");
  const double pairs = (double)job.channels * job.columns;
  job.weights = read_floats(arguments, "weights", TAPS * TAPS * pairs);
  job.packed = read_floats(arguments, "packed", PLANES * pairs);
  run_tasks(arguments, pack_channels, &job, job.channels / LANES, 0);
  return 0;
}
