/* EQT_EDGES: 0 leaves out the code for rows that meet padding above or below. */
#include "depthwise_rows.h"

typedef struct {
  int32_t input_height;
  int32_t output_height;
  int32_t stride;  /* from row to row */
  int32_t padding; /* rows above the input: 0 or 1 */
  int32_t zero_point;
  const int32_t *filters;
  eq_activation activation;
} eqt_dsp_depthwise_3x3_layer;

EQ_KERNEL void eqt_dsp_depthwise_3x3(const eqt_dsp_depthwise_3x3_layer *layer, const int8_t *input,
                                     int8_t *output) {
  eqt_row_job job;
  job.filters = layer->filters;
  job.filters_end = layer->filters + 10 * EQT_CHANNELS;
  job.zero_point = layer->zero_point;
  for (int32_t y = 0; y < layer->output_height; y++) {
    const int32_t top = y * layer->stride - layer->padding;
    job.input = input + eq_larger(top, 0) * EQT_ROW_BYTES;
    job.output = output + y * EQT_OUTPUTS * EQT_CHANNELS;
    if (EQT_EDGES && top < 0) {
      eqt_top_row(&job);
    } else if (EQT_EDGES && top + 3 > layer->input_height) {
      eqt_bottom_row(&job);
    } else {
      eqt_inner_row(&job);
    }
  }
  eq_activate(&layer->activation, output);
}
