#include "pool_runs.h"
#include "window_sums.h"

typedef struct {
  eq_pooling pooling;
} eqt_helium_average_pool_layer;

/* A multiplier just above 1 / count sends ties away from zero, as the division does. Its error
 * stays below half a step while 256 * count^2 < 2^31. */
EQ_SUBROUTINE void eqt_average_run(const eq_windows_job *job, eq_rescaler *rescaler) {
  const uint32_t count = (uint32_t)(job->height * job->width);
  rescaler->gain = 1;
  rescaler->multiplier = count == 1 ? INT32_MAX : (int32_t)((UINT32_C(1) << 31) / count + 1);
  rescaler->bias = rescaler->shift = rescaler->tie = 0;
  eqt_sum_windows(job);
}

EQ_KERNEL void eqt_helium_average_pool(const eqt_helium_average_pool_layer *layer,
                                       const int8_t *input, int8_t *output) {
  eq_pool_runs(&layer->pooling, input, output, eqt_average_run);
}
