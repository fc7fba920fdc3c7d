#include "pool_runs.h"
#include "window_peaks.h"

typedef struct {
  eq_pooling pooling;
} eq_helium_max_pool_layer;

EQ_SUBROUTINE void eq_peak_run(const eq_windows_job *job, eq_rescaler *unused) {
  (void)unused;
  eq_peak_windows(job);
}

EQ_KERNEL void eq_helium_max_pool(const eq_helium_max_pool_layer *layer, const int8_t *input,
                                  int8_t *output) {
  eq_pool_runs(&layer->pooling, input, output, eq_peak_run);
}
