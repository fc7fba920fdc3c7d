#pragma once
#include "runs.h"
#include "windows.h"

typedef struct {
  eq_window window;
  eq_inner inner_x;
  int32_t channels;
  eq_helium_range range;
} eq_pooling;

/* Calls `reduce` for each run of pixels. It may set the reduction's rescaler. */
EQ_INLINE void eq_pool_runs(const eq_pooling *pooling, const int8_t *input, int8_t *output,
                            void (*reduce)(const eq_windows_job *, eq_rescaler *)) {
  const eq_window *window = &pooling->window;
  const int32_t channels = pooling->channels;
  const int32_t row_bytes = window->x.input_length * channels;
  eq_reduction reduction;
  reduction.range = pooling->range;
  eq_windows_job job;
  job.output = output;
  job.pixel_step = window->x.stride * channels;
  job.channels = channels;
  job.reduction = &reduction;
  for (int32_t y = 0; y < window->y.output_length; y++) {
    const eq_taps down = eq_taps_inside(&window->y, y);
    for (int32_t x = 0; x < window->x.output_length; x += job.pixels) {
      const eq_taps across = eq_taps_inside(&window->x, x);
      job.corner = input + down.position * row_bytes + across.position * channels;
      job.pixels = eq_run_length(&pooling->inner_x, x);
      job.height = down.end - down.first;
      job.width = across.end - across.first;
      job.row_gap = row_bytes - job.width * channels;
      if (job.row_gap == 0) {
        job.width *= job.height; /* Whole rows follow each other as one. */
        job.height = 1;
      }
      reduce(&job, &reduction.rescaler);
      job.output += job.pixels * channels;
    }
  }
}
