/* 3×3 convolution and its weight gradient, as 36 small matrix products for each band of tiles. A
 * plane holds one of the 36 points of every tile, or of every pair of channels. */
#include "gemm.h"
#include "partials.h"
#include "windows.h"
#include "winograd_transforms.h"

#define BAND_TILES 24
/* Each partial sum is transformed back, which must be cheap beside making it. */
#define MIN_PART_TILES 64
#define MIN_CHANNELS 16
/* Past this the transformed weights fall out of the cache. */
#define MAX_CHANNEL_PAIRS (128 * 128)
/* Keeps the planes out of each other's cache sets. */
#define PLANE_GAP 16

typedef struct {
  Windows pixels;
  /* The inputs of each tile, and its outputs. */
  Windows patches, tiles;
  size_t columns;
  /* The lengths of planes. */
  size_t input_plane, output_plane, weight_plane;
  const float *input, *packed, *bias, *gradient;
  Range range;
  float *output;
  Partials partials;
} Winograd;

static bool suits(const Windows *windows, size_t columns) {
  const Axis *y = &windows->y, *x = &windows->x;
  const size_t channels = windows->channels;
  const bool is_plain = y->size == TAPS && x->size == TAPS && y->stride == 1 && x->stride == 1 &&
                        y->dilation == 1 && x->dilation == 1;
  const double covered = (double)round_up(y->outputs, TILE) * round_up(x->outputs, TILE);
  return is_plain && channels % LANES == 0 && columns % LANES == 0 &&
         smaller(channels, columns) >= MIN_CHANNELS &&
         (double)channels * columns <= MAX_CHANNEL_PAIRS && covered < 2.0 * y->outputs * x->outputs;
}

double winograd_suits(Arguments arguments) {
  const Windows windows = read_windows(arguments);
  return suits(&windows, read_integer(arguments, "columns", 1));
}

static Axis tiled_axis(size_t inputs, size_t outputs, size_t size, size_t pad_before) {
  const size_t tiles = divide_up(outputs, TILE), reach = (tiles - 1) * TILE + size;
  const size_t padded = reach > pad_before + inputs ? reach : pad_before + inputs;
  return (Axis){inputs, tiles, size, TILE, 1, pad_before, padded};
}

static Winograd read_winograd(Arguments arguments) {
  Winograd job = {read_windows(arguments), .columns = read_integer(arguments, "columns", 1)};
  require(arguments, suits(&job.pixels, job.columns), "windows", "does not suit Winograd's method");
  job.input = read_images(arguments, "input", &job.pixels);
  const Axis y = job.pixels.y, x = job.pixels.x;
  const size_t images = job.pixels.images, channels = job.pixels.channels;
  const size_t across = divide_up(x.outputs, TILE), band_rows = divide_up(BAND_TILES, across);
  job.patches = (Windows){images, channels, tiled_axis(y.inputs, y.outputs, POINTS, y.pad_before),
                          tiled_axis(x.inputs, x.outputs, POINTS, x.pad_before), band_rows};
  job.tiles = (Windows){images, job.columns, tiled_axis(y.outputs, y.outputs, TILE, 0),
                        tiled_axis(x.outputs, x.outputs, TILE, 0), band_rows};
  const size_t tiles = round_up(band_rows * across, SHORT_TILE_ROWS);
  job.input_plane = tiles * channels + PLANE_GAP;
  job.output_plane = tiles * job.columns + PLANE_GAP;
  job.weight_plane = channels * job.columns;
  return job;
}

INLINE Band band_to_points(Line *line, int side, const Windows *windows, size_t index,
                           const float *images, float *planes, size_t plane, void *scratch) {
  const Band band = open_band(windows, index, images, 0, scratch);
  const size_t channels = windows->channels;
  const Square source = {side, windows->x.padded * channels, channels};
  for (size_t tile = 0; tile < band.pixel_count; tile++, planes += channels) {
    for (size_t at = 0; at < channels; at += LANES) {
      transform(line, band.starts[tile] + at, source, planes + at, square_of(POINTS, plane));
    }
  }
  return band;
}

static Band transform_inputs(const Winograd *job, size_t index, float *planes, void *scratch) {
  return band_to_points(inputs_to_points, POINTS, &job->patches, index, job->input, planes,
                        job->input_plane, scratch);
}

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
  for (size_t point = 0; point < PLANES; point++) {
    multiply_plain(&product, inputs + point * job->input_plane,
                   job->packed + point * job->weight_plane, outputs + point * job->output_plane);
  }
  for (size_t tile = 0; tile < band.pixel_count; tile++) {
    store_tile(job, band.first_pixel + tile, outputs + tile * job->columns);
  }
}

static double band_bytes(const Winograd *job) {
  const double planes = PLANES * ((double)job->input_plane + job->output_plane) * sizeof(float);
  return planes + fmax(band_scratch_bytes(&job->patches), band_scratch_bytes(&job->tiles));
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

static void sum_part(const void *shared, size_t part, void *scratch) {
  const Winograd *job = shared;
  const size_t channels = job->pixels.channels, pairs = job->weight_plane;
  const size_t sum_plane = pairs + PLANE_GAP, bands = band_count(&job->patches);
  float *sums = scratch, *inputs = sums + PLANES * sum_plane;
  float *gradients = inputs + PLANES * job->input_plane;
  void *band_scratch = gradients + PLANES * job->output_plane;
  PlainProduct product = {channels, .columns = job->columns, .row_stride = 1, .step = channels};
  const size_t end = bands * (part + 1) / job->partials.count;
  for (size_t index = bands * part / job->partials.count; index < end; index++) {
    product.depth = transform_inputs(job, index, inputs, band_scratch).pixel_count;
    band_to_points(outputs_to_points, TILE, &job->tiles, index, job->gradient, gradients,
                   job->output_plane, band_scratch);
    for (size_t point = 0; point < PLANES; point++) {
      multiply_plain(&product, inputs + point * job->input_plane,
                     gradients + point * job->output_plane, sums + point * sum_plane);
    }
    product.accumulates = true;
  }
  float *partial = partial_of(&job->partials, part);
  for (size_t at = 0; at < pairs; at += LANES) {
    transform(points_to_taps, sums + at, square_of(POINTS, sum_plane), partial + at,
              square_of(TAPS, pairs));
  }
}

double winograd_weight_gradient(Arguments arguments) {
  Winograd job = read_winograd(arguments);
  job.gradient = read_floats(arguments, "gradient", window_count(&job.pixels) * job.columns);
  if (has_failed(arguments)) return 0;
  const size_t tiles = (size_t)window_count(&job.tiles);
  const size_t most = smaller(divide_up(tiles, MIN_PART_TILES), band_count(&job.patches));
  job.partials = read_partials(arguments, job.columns, TAPS * TAPS * job.pixels.channels, most);
  const double sums = PLANES * ((double)job.weight_plane + PLANE_GAP) * sizeof(float);
  run_tasks(arguments, sum_part, &job, job.partials.count, sums + band_bytes(&job));
  add_partials(arguments, &job.partials);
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
