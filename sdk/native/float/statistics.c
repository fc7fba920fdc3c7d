/* Sums over many values. The data alone decides how they are split into parts, and the parts are
 * added in order, so the number of threads does not show. */
#include "binding.h"

#define PART_VALUES 65536
#define MAX_PARTS 32
/* Rows whose sums stay in registers. */
#define BLOCK_ROWS 16

typedef struct {
  size_t length, count;
} Parts;

/* Splits `rows` of `width` values into parts of whole blocks. */
static Parts split(size_t rows, size_t width) {
  const size_t shortest = divide_up(PART_VALUES, width), even = divide_up(rows, MAX_PARTS);
  const size_t length = round_up(shortest > even ? shortest : even, BLOCK_ROWS);
  return (Parts){length, divide_up(rows, length)};
}

/* The sums of LANES neighbouring columns. */
typedef struct __attribute__((packed)) {
  Floats lowest, highest;
  Doubles sums, squares, deviations;
} Columns;

typedef struct {
  const float *values;
  const double *centres;
  /* A row here is as many of the caller's as make whole vectors. */
  size_t rows, width;
  Parts parts;
  Columns *results;
} ColumnSums;

static void sum_columns(const void *job, size_t part, void *scratch) {
  (void)scratch;
  const ColumnSums *task = job;
  const size_t width = task->width, vectors = width / LANES;
  Columns *results = task->results + part * vectors;
  for (size_t vector = 0; vector < vectors; vector++) {
    results[vector] = (Columns){.lowest = splat(INFINITY), .highest = splat(-INFINITY)};
  }
  const size_t end = smaller((part + 1) * task->parts.length, task->rows);
  for (size_t first = part * task->parts.length; first < end; first += BLOCK_ROWS) {
    for (size_t vector = 0; vector < vectors; vector++) {
      Columns columns = results[vector];
      Doubles centres;
      memcpy(&centres, task->centres + vector * LANES, sizeof centres);
      for (size_t row = first; row < smaller(first + BLOCK_ROWS, end); row++) {
        const Floats values = load(task->values + row * width + vector * LANES);
        const Doubles wide = WIDEN(values);
        columns.lowest = choose(values < columns.lowest, values, columns.lowest);
        columns.highest = choose(values > columns.highest, values, columns.highest);
        columns.sums += wide;
        columns.squares += wide * wide;
        columns.deviations += __builtin_elementwise_abs(wide - centres);
      }
      results[vector] = columns;
    }
  }
}

typedef struct {
  double *lowest, *highest, *sums, *squares, *deviations;
} Totals;

static void add_totals(const Totals *totals, size_t channel, double lowest, double highest,
                       double sum, double squares, double deviations) {
  if (lowest < totals->lowest[channel]) totals->lowest[channel] = lowest;
  if (highest > totals->highest[channel]) totals->highest[channel] = highest;
  totals->sums[channel] += sum;
  totals->squares[channel] += squares;
  totals->deviations[channel] += deviations;
}

/* Adds to what the totals hold. */
double channel_sums(Arguments arguments) {
  const size_t count = read_length(arguments, "values");
  const size_t channels = read_integer(arguments, "channels", 1);
  require(arguments, count % channels == 0, "channels", "does not divide the values");
  const double *centres = read_doubles(arguments, "centres", channels);
  const Totals totals = {
      read_doubles(arguments, "lowest", channels), read_doubles(arguments, "highest", channels),
      read_doubles(arguments, "sums", channels), read_doubles(arguments, "squares", channels),
      read_doubles(arguments, "deviations", channels)};
  ColumnSums job = {.values = read_floats(arguments, "values", count), .width = channels};
  while (job.width % LANES != 0) job.width += channels;
  job.rows = count / job.width;
  job.parts = split(job.rows, job.width);
  const size_t vectors = job.parts.count * (job.width / LANES);
  job.results = borrow(arguments, (double)vectors * sizeof(Columns));
  double *repeated = borrow(arguments, (double)job.width * sizeof(double));
  if (has_failed(arguments)) return 0;
  for (size_t column = 0; column < job.width; column++)
    repeated[column] = centres[column % channels];
  job.centres = repeated;
  run_tasks(arguments, sum_columns, &job, job.parts.count, 0);

  for (size_t column = 0; column < vectors * LANES; column++) {
    const Columns *part = &job.results[column / LANES];
    const size_t lane = column % LANES;
    add_totals(&totals, column % channels, part->lowest[lane], part->highest[lane],
               part->sums[lane], part->squares[lane], part->deviations[lane]);
  }
  for (size_t index = job.rows * job.width; index < count; index++) {
    const double value = job.values[index], deviation = fabs(value - centres[index % channels]);
    add_totals(&totals, index % channels, value, value, value, value * value, deviation);
  }
  return 0;
}

typedef struct {
  const float *first, *second;
  size_t count;
  Parts parts;
  double *results;
} Distance;

static void measure_part(const void *job, size_t part, void *scratch) {
  (void)scratch;
  const Distance *task = job;
  const size_t end = smaller((part + 1) * task->parts.length, task->count);
  size_t at = part * task->parts.length;
  Doubles sums = {0};
  for (; at + LANES <= end; at += LANES) {
    const Doubles differences = WIDEN(load(task->first + at)) - WIDEN(load(task->second + at));
    sums += differences * differences;
  }
  double total = 0;
  for (int lane = 0; lane < LANES; lane++) total += sums[lane];
  for (; at < end; at++) {
    const double difference = (double)task->first[at] - task->second[at];
    total += difference * difference;
  }
  task->results[part] = total;
}

double squared_distance(Arguments arguments) {
  const size_t count = read_length(arguments, "first");
  double results[MAX_PARTS] = {0}, total = 0;
  const Distance job = {read_floats(arguments, "first", count),
                        read_floats(arguments, "second", count), count, split(count, 1), results};
  run_tasks(arguments, measure_part, &job, job.parts.count, 0);
  for (size_t part = 0; part < job.parts.count; part++) total += results[part];
  return total;
}
