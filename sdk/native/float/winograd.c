#include "winograd.h"

#define BAND_TILES 24
#define MIN_CHANNELS 16
/* Past this the transformed weights fall out of the cache. */
#define MAX_CHANNEL_PAIRS (128 * 128)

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

Winograd read_winograd(Arguments arguments) {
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

Band transform_inputs(const Winograd *job, size_t index, float *planes, void *scratch) {
  return band_to_points(inputs_to_points, POINTS, &job->patches, index, job->input, planes,
                        job->input_plane, scratch);
}

Band transform_gradients(const Winograd *job, size_t index, float *planes, void *scratch) {
  return band_to_points(outputs_to_points, TILE, &job->tiles, index, job->gradient, planes,
                        job->output_plane, scratch);
}

Stretch stretch_of(const Windows *windows, size_t index, const float *images) {
  const Axis *y = &windows->y;
  const size_t row_length = windows->x.inputs * windows->channels;
  size_t ends[2];
  for (size_t end = 0; end < 2; end++) {
    const size_t row = (index + end) * windows->band_rows;
    const size_t top = row / y->outputs * y->inputs + smaller(row % y->outputs * TILE, y->inputs);
    ends[end] = smaller(top, windows->images * y->inputs) * row_length;
  }
  return (Stretch){images + ends[0], ends[1] - ends[0]};
}

double band_bytes(const Winograd *job) {
  const double planes = PLANES * ((double)job->input_plane + job->output_plane) * sizeof(float);
  return planes + fmax(band_scratch_bytes(&job->patches), band_scratch_bytes(&job->tiles));
}
