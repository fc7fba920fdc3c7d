/* Arithmetic and copies between strided views, which is also how values broadcast and move. */
#include "binding.h"
#include "operations.h"

#define MAX_AXES 32
#define TASK_VALUES 32768

typedef struct {
  float *start;
  const int32_t *strides;
} View;

typedef struct {
  Operation operation;
  size_t rank, count;
  const int32_t *sizes;
  View first, second, output;
  Range range;
} Walk;

/* Does `count` values along the last axis. */
static void walk_line(const Walk *walk, const size_t *coordinates, size_t count) {
  const float *first = walk->first.start, *second = walk->second.start;
  float *output = walk->output.start;
  for (size_t axis = 0; axis < walk->rank; axis++) {
    const ptrdiff_t coordinate = coordinates[axis];
    first += coordinate * walk->first.strides[axis];
    second += coordinate * walk->second.strides[axis];
    output += coordinate * walk->output.strides[axis];
  }
  const size_t last = walk->rank - 1;
  const ptrdiff_t first_step = walk->first.strides[last], second_step = walk->second.strides[last];
  const ptrdiff_t output_step = walk->output.strides[last];
  const Operation operation = walk->operation;
  const Range range = walk->range;

  ptrdiff_t at = 0;
  if (first_step == 1 && second_step == 1 && output_step == 1) {
    for (; (size_t)at + LANES <= count; at += LANES) {
      store(output + at, clamp(apply(operation, load(first + at), load(second + at)), range));
    }
  }
  for (; (size_t)at < count; at += LANES) {
    const size_t left = count - at;
    const Floats results = apply(operation, load_some(first + at * first_step, first_step, left),
                                 load_some(second + at * second_step, second_step, left));
    store_some(output + at * output_step, output_step, left, clamp(results, range));
  }
}

static void walk_part(const void *job, size_t index, void *scratch) {
  (void)scratch;
  const Walk *walk = job;
  const size_t last = walk->rank - 1;
  size_t coordinates[MAX_AXES];
  for (size_t axis = walk->rank, rest = index * TASK_VALUES; axis-- > 0;) {
    coordinates[axis] = rest % walk->sizes[axis];
    rest /= walk->sizes[axis];
  }
  for (size_t left = smaller(walk->count - index * TASK_VALUES, TASK_VALUES); left > 0;) {
    const size_t count = smaller(walk->sizes[last] - coordinates[last], left);
    walk_line(walk, coordinates, count);
    left -= count;
    coordinates[last] = 0;
    for (size_t axis = last; axis-- > 0 && ++coordinates[axis] == (size_t)walk->sizes[axis];) {
      coordinates[axis] = 0;
    }
  }
}

static View read_view(Arguments arguments, const char *name, const Walk *walk) {
  const Arguments view = read_object(arguments, name);
  const size_t length = read_length(view, "values"), start = read_integer(view, "start", 0);
  float *values = read_floats(view, "values", length);
  const int32_t *strides = read_integers(view, "strides", walk->rank);
  if (has_failed(arguments)) return (View){0};
  double lowest = start, highest = start;
  for (size_t axis = 0; axis < walk->rank; axis++) {
    const double reach = (walk->sizes[axis] - 1.0) * strides[axis];
    *(reach < 0 ? &lowest : &highest) += reach;
  }
  require(arguments, lowest >= 0 && highest < length, name, "reaches outside its array");
  return (View){has_failed(arguments) ? NULL : values + start, strides};
}

double elementwise(Arguments arguments) {
  Walk walk = {
      .operation = read_integer(arguments, "operation", 0),
      .rank = read_length(arguments, "sizes"),
      .range = read_range(arguments, "range"),
  };
  walk.sizes = read_integers(arguments, "sizes", walk.rank);
  require(arguments, walk.operation < OPERATION_COUNT, "operation", "is unknown");
  require(arguments, walk.rank >= 1 && walk.rank <= MAX_AXES, "sizes", "has the wrong length");
  if (has_failed(arguments)) return 0;
  double count = 1;
  for (size_t axis = 0; axis < walk.rank; axis++) {
    require(arguments, walk.sizes[axis] >= 0, "sizes", "has a negative size");
    count *= walk.sizes[axis];
  }
  if (count == 0) return 0;
  require(arguments, count <= read_length(read_object(arguments, "output"), "values"), "output",
          "reaches outside its array");
  walk.first = read_view(arguments, "first", &walk);
  walk.second = read_view(arguments, "second", &walk);
  walk.output = read_view(arguments, "output", &walk);
  if (has_failed(arguments)) return 0;
  walk.count = (size_t)count;
  run_tasks(arguments, walk_part, &walk, divide_up(walk.count, TASK_VALUES), 0);
  return 0;
}
