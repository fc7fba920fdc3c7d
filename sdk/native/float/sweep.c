/* One pass, in the order of memory, that applies a formula to channels-last values. The length
 * alone decides the parts, whose sums are added in order, so the number of threads does not show.
 */
#include "binding.h"
#include "formulas.h"

#define PART_VALUES 32768
#define MIN_PART_ROWS 16
/* With fewer, each addition to a sum would wait for the one before. */
#define MIN_ROW_VECTORS 4

typedef Floats Formula(Place);

typedef struct {
  int inputs, coefficients, outputs, sums;
} Needs;

typedef struct {
  const float *first, *second;
  float *output;
  /* A row is whole vectors and whole sets of channels. */
  size_t count, channels, row_vectors, part_length;
  /* [vector of a row][coefficient]. */
  const Floats *coefficients;
  Range range;
  /* [part][sum][channel]. */
  double *sums;
} Sweep;

INLINE void visit(const Sweep *sweep, Formula *formula, Needs needs, size_t at, size_t vector,
                  size_t count, Floats *sums) {
  Floats terms[MAX_SUMS];
  const Floats first = load_some(sweep->first + at, 1, count);
  const Floats second = needs.inputs > 1 ? load_some(sweep->second + at, 1, count) : first;
  const Floats *coefficients = sweep->coefficients + vector * needs.coefficients;
  const Floats result = formula((Place){first, second, coefficients, sweep->range, terms});
  if (needs.outputs) store_some(sweep->output + at, 1, count, result);
  Integers is_used;
  UNROLLED for (size_t lane = 0; lane < LANES; lane++) is_used[lane] = -(lane < count);
  UNROLLED for (int sum = 0; sum < needs.sums; sum++) {
    sums[vector * needs.sums + sum] += where(is_used, terms[sum]);
  }
}

static void keep_sums(const Sweep *sweep, size_t part, int count, const Floats *sums) {
  double *kept = sweep->sums + part * count * sweep->channels;
  for (int sum = 0; sum < count; sum++, kept += sweep->channels) {
    for (size_t column = 0, channel = 0; column < sweep->row_vectors * LANES; column++) {
      kept[channel] += sums[column / LANES * count + sum][column % LANES];
      if (++channel == sweep->channels) channel = 0;
    }
  }
}

INLINE void sweep_part(Sweep sweep, size_t part, Floats *sums, Formula *formula, Needs needs) {
  memset(sums, 0, sweep.row_vectors * needs.sums * sizeof *sums);
  size_t at = part * sweep.part_length, vector = 0;
  const size_t end = smaller(at + sweep.part_length, sweep.count);
  for (; at + LANES <= end; at += LANES) {
    visit(&sweep, formula, needs, at, vector, LANES, sums);
    if (++vector == sweep.row_vectors) vector = 0;
  }
  if (at < end) visit(&sweep, formula, needs, at, vector, end - at, sums);
  keep_sums(&sweep, part, needs.sums, sums);
}

#define DEFINE_TASK(name, ...)                                                       \
  static void sweep_##name(const void *job, size_t part, void *scratch) {            \
    sweep_part(*(const Sweep *)job, part, scratch, at_##name, (Needs){__VA_ARGS__}); \
  }
FOR_EACH_FORMULA(DEFINE_TASK)

#define LIST_TASK(name, ...) {sweep_##name, {__VA_ARGS__}},
static const struct {
  Task *task;
  Needs needs;
} FORMULAS[] = {FOR_EACH_FORMULA(LIST_TASK)};

static const Floats *spread_coefficients(Arguments arguments, const Sweep *sweep, int count) {
  const float *given = read_floats(arguments, "coefficients", (double)count * sweep->channels);
  char *memory = borrow(arguments, ((double)sweep->row_vectors * count + 1) * sizeof(Floats));
  if (!memory) return NULL;
  Floats *spread = (Floats *)(memory + -(uintptr_t)memory % sizeof(Floats));
  for (size_t column = 0; column < sweep->row_vectors * LANES; column++) {
    const float *own = given + column % sweep->channels * (count > 0);
    for (int index = 0; index < count; index++) {
      spread[column / LANES * count + index][column % LANES] = own[index * sweep->channels];
    }
  }
  return spread;
}

double sweep(Arguments arguments) {
  const size_t formula = read_integer(arguments, "formula", 0);
  require(arguments, formula < sizeof FORMULAS / sizeof *FORMULAS, "formula", "is unknown");
  Sweep job = {
      .count = read_length(arguments, "first"),
      .channels = read_integer(arguments, "channels", 1),
      .range = read_range(arguments, "range"),
  };
  require(arguments, job.count % job.channels == 0, "channels", "does not divide the values");
  if (has_failed(arguments)) return 0;
  const Needs needs = FORMULAS[formula].needs;
  size_t width = job.channels;
  while (width % LANES != 0 || width < MIN_ROW_VECTORS * LANES) width += job.channels;
  job.row_vectors = width / LANES;
  job.part_length = round_up(PART_VALUES, MIN_PART_ROWS * width);
  const size_t parts = divide_up(job.count, job.part_length), sums = needs.sums * job.channels;

  job.first = read_floats(arguments, "first", job.count);
  if (needs.inputs > 1) job.second = read_floats(arguments, "second", job.count);
  if (needs.outputs) job.output = read_floats(arguments, "output", job.count);
  double *totals = sums > 0 ? read_doubles(arguments, "sums", sums) : NULL;
  job.coefficients = spread_coefficients(arguments, &job, needs.coefficients);
  job.sums = borrow(arguments, (double)parts * sums * sizeof(double));
  run_tasks(arguments, FORMULAS[formula].task, &job, parts,
            (double)width * needs.sums * sizeof(float));
  if (has_failed(arguments)) return 0;
  for (size_t part = 0; part < parts; part++) {
    for (size_t sum = 0; sum < sums; sum++) totals[sum] += job.sums[part * sums + sum];
  }
  return 0;
}
