#include "partials.h"

#define TASK_DEPTH 64

Partials read_partials(Arguments arguments, double channels, double depth, size_t most) {
  float *output = read_floats(arguments, "output", channels * depth);
  const double room = floor(read_length(arguments, "partials") / (channels * depth));
  require(arguments, room >= 1, "partials", "is too short");
  require(arguments, most > 0, "input", "is empty");
  float *values = read_floats(arguments, "partials", room * channels * depth);
  if (has_failed(arguments)) return (Partials){0};
  const size_t count = smaller((size_t)room, most);
  return (Partials){count, (size_t)depth, (size_t)channels, values, output};
}

static void add_rows(const void *job, size_t index, void *scratch) {
  (void)scratch;
  const Partials partials = *(const Partials *)job;
  const size_t end = smaller((index + 1) * TASK_DEPTH, partials.depth);
  for (size_t channel = 0; channel < partials.channels; channel += LANES) {
    const size_t count = partials.channels - channel;
    for (size_t k = index * TASK_DEPTH; k < end; k++) {
      Floats sum = {0};
      for (size_t part = 0; part < partials.count; part++) {
        sum += load_some(partial_of(&partials, part) + k * partials.channels + channel, 1, count);
      }
      store_some(partials.output + channel * partials.depth + k, partials.depth, count, sum);
    }
  }
}

void add_partials(Arguments arguments, const Partials *partials) {
  run_tasks(arguments, add_rows, partials, divide_up(partials->depth, TASK_DEPTH), 0);
}
