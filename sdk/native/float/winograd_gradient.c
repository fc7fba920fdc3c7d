#include "winograd.h"

/* Each partial sum is transformed back, which must be cheap beside making it. */
#define MIN_PART_TILES 64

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
    transform_gradients(job, index, gradients, band_scratch);
    const Stretch next_inputs = stretch_of(&job->patches, index + 1, job->input);
    const Stretch next_gradients = stretch_of(&job->tiles, index + 1, job->gradient);
    for (size_t point = 0; point < PLANES; point++) {
      prefetch_share(next_inputs, point);
      prefetch_share(next_gradients, point);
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
