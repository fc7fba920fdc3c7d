/* The mean over the middle axis of [blocks][terms][channels]. */
#include "window_sums.h"

typedef struct {
  int32_t blocks;
  int32_t terms;
  int32_t channels;
  eq_reduction reduction;
} eqt_helium_mean_layer;

EQ_KERNEL void eqt_helium_mean(const eqt_helium_mean_layer *layer, const int8_t *input,
                               int8_t *output) {
  eq_windows_job job;
  job.corner = input;
  job.output = output;
  job.pixels = layer->blocks;
  job.pixel_step = layer->terms * layer->channels;
  job.channels = layer->channels;
  job.height = 1;
  job.width = layer->terms;
  job.row_gap = 0;
  job.reduction = &layer->reduction;
  eqt_sum_windows(&job);
}
