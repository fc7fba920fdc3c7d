/* Rounding to a grid, which is how quantization is simulated. */
#include "binding.h"
#include "operations.h"

#define TASK_VALUES 32768

typedef struct {
  float *values;
  size_t count;
  float scale;
  /* In steps from zero. */
  Range range;
} Snap;

INLINE Floats nearest(Floats values, float scale, Range range) {
  /* Multiplying by the reciprocal would move ties. */
  return round_half_up(clamp(values / scale, range)) * scale;
}

static void snap_part(const void *job, size_t index, void *scratch) {
  (void)scratch;
  const Snap snap = *(const Snap *)job;
  float *values = snap.values + index * TASK_VALUES;
  size_t left = smaller(snap.count - index * TASK_VALUES, TASK_VALUES);
  for (; left >= LANES; left -= LANES, values += LANES) {
    store(values, nearest(load(values), snap.scale, snap.range));
  }
  if (left == 0) return;
  store_some(values, 1, left, nearest(load_some(values, 1, left), snap.scale, snap.range));
}

double snap(Arguments arguments) {
  Snap job = {
      .count = read_length(arguments, "values"),
      .scale = (float)read_number(arguments, "scale"),
      .range = read_range(arguments, "steps"),
  };
  job.values = read_floats(arguments, "values", job.count);
  require(arguments, job.scale > 0 && isfinite(job.scale), "scale", "is not positive and finite");
  run_tasks(arguments, snap_part, &job, divide_up(job.count, TASK_VALUES), 0);
  return 0;
}
