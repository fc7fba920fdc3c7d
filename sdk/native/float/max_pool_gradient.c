/* Windows overlap, so a task is a whole image. */
#include "windows.h"

typedef struct {
  Windows windows;
  const float *input, *pooled, *gradient;
  float *output;
} Routing;

INLINE void route_vector(const Routing *job, size_t image, size_t row, size_t column,
                         size_t channel, size_t count) {
  const Axis *y = &job->windows.y, *x = &job->windows.x;
  const size_t channels = job->windows.channels;
  const size_t from = ((image * y->outputs + row) * x->outputs + column) * channels + channel;
  const Floats largest = load_some(job->pooled + from, 1, count);
  Floats unclaimed = load_some(job->gradient + from, 1, count);
  for (size_t down = 0; down < y->size; down++) {
    for (size_t across = 0; across < x->size; across++) {
      const size_t top = tap_position(y, row, down), left = tap_position(x, column, across);
      if (top >= y->inputs || left >= x->inputs) continue;
      const size_t to = ((image * y->inputs + top) * x->inputs + left) * channels + channel;
      const Integers wins = load_some(job->input + to, 1, count) == largest;
      const Floats claimed = choose(wins, unclaimed, splat(0));
      store_some(job->output + to, 1, count, load_some(job->output + to, 1, count) + claimed);
      unclaimed = choose(wins, splat(0), unclaimed);
    }
  }
}

static void route_image(const void *shared, size_t image, void *scratch) {
  (void)scratch;
  const Routing job = *(const Routing *)shared;
  const size_t channels = job.windows.channels;
  const size_t length = job.windows.y.inputs * job.windows.x.inputs * channels;
  memset(job.output + image * length, 0, length * sizeof(float));
  for (size_t row = 0; row < job.windows.y.outputs; row++) {
    for (size_t column = 0; column < job.windows.x.outputs; column++) {
      size_t at = 0;
      for (; at + LANES <= channels; at += LANES) route_vector(&job, image, row, column, at, LANES);
      if (at < channels) route_vector(&job, image, row, column, at, channels - at);
    }
  }
}

double max_pool_gradient(Arguments arguments) {
  Routing job = {.windows = read_windows(arguments)};
  const double outputs = window_count(&job.windows) * job.windows.channels;
  job.input = read_images(arguments, "input", &job.windows);
  job.pooled = read_floats(arguments, "pooled", outputs);
  job.gradient = read_floats(arguments, "gradient", outputs);
  job.output = read_floats(arguments, "output", read_length(arguments, "input"));
  run_tasks(arguments, route_image, &job, job.windows.images, 0);
  return 0;
}
