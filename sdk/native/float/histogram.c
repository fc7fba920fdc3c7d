/* Counts are whole numbers, so the order in which they are added does not show. */
#include "binding.h"

#define PART_VALUES 262144
/* A ReLU sends most values to one bin. Neighbours count in different copies of it, so that each
 * need not wait for the last. */
#define COPIES 4

typedef struct {
  const float *values;
  size_t count, bins, parts;
  double lowest, bins_per_unit;
  /* [part][bin][copy]. */
  size_t *counts;
} Histogram;

static void count_part(const void *job, size_t part, void *scratch) {
  (void)scratch;
  const Histogram task = *(const Histogram *)job;
  size_t *counts = task.counts + part * task.bins * COPIES;
  const size_t length = divide_up(task.count, task.parts);
  const size_t end = smaller((part + 1) * length, task.count);
  const Doubles first_bin = {0}, last_bin = first_bin + (task.bins - 1.0);
  for (size_t at = part * length; at < end; at += LANES) {
    const Floats values = load_some(task.values + at, 1, end - at);
    Doubles places = (WIDEN(values) - task.lowest) * task.bins_per_unit;
    /* These drop a NaN, which so lands in the first bin. */
    places = __builtin_elementwise_min(__builtin_elementwise_max(places, first_bin), last_bin);
    const Integers bins = __builtin_convertvector(places, Integers);
    UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
      counts[(size_t)bins[lane] * COPIES + lane % COPIES] += lane < end - at;
    }
  }
}

double add_histogram(Arguments arguments) {
  Histogram job = {
      .count = read_length(arguments, "values"),
      .bins = read_length(arguments, "bins"),
      .lowest = read_number(arguments, "lowest"),
  };
  require(arguments, job.bins >= 1 && job.bins <= INT32_MAX, "bins", "has the wrong length");
  job.values = read_floats(arguments, "values", job.count);
  double *bins = read_doubles(arguments, "bins", job.bins);
  job.bins_per_unit = job.bins / (read_number(arguments, "highest") - job.lowest);
  job.parts = smaller(divide_up(job.count, PART_VALUES), thread_count(arguments));
  job.counts = borrow(arguments, (double)job.parts * job.bins * COPIES * sizeof *job.counts);
  run_tasks(arguments, count_part, &job, job.parts, 0);
  if (has_failed(arguments)) return 0;
  for (size_t bin = 0; bin < job.bins; bin++) {
    size_t total = 0;
    for (size_t part = 0; part < job.parts; part++) {
      const size_t *copies = job.counts + (part * job.bins + bin) * COPIES;
      for (size_t copy = 0; copy < COPIES; copy++) total += copies[copy];
    }
    bins[bin] += total;
  }
  return 0;
}
