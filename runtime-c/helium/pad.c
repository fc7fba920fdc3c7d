/* Pads 8-bit codes. It writes strictly from front to back, so the output may overlap the input. */
#include "../portable/axes.h"
#include "assembly.h"

/* A row is some unbroken runs of the input, with the same gap between each two. */
typedef struct {
  eq_axes rows; /* where each one goes, counted from `start` */
  int32_t runs;
  int32_t run_bytes;
  int32_t gap;
  int32_t start;
  int32_t output_bytes;
  int32_t fill;
} eq_helium_pad_layer;

typedef struct {
  const int8_t *input;
  int8_t *output;
  int32_t first_gap;
  int32_t gap;
  int32_t runs;
  int32_t run_bytes;
  int32_t fill;
} eq_pad_job;

/* Fills a gap and then copies a run, for each run. Either can be empty. */
EQ_SUBROUTINE void eq_pad_row(const eq_pad_job *job) {
#if EQ_HAS_HELIUM
  /* r1 to r7: the job. r0, r8: copies of its pointers, which a loop's last vector takes too far. */
  /* clang-format off */
  EQ_RUN_HELIUM(*job, "r1-r7",
    "vdup.8 q1, r7\n"
    "1:\n"
    "mov r0, r2\n"
    "wlstp.8 lr, r3, 3f\n"
    "2:\n"
    "vstrb.8 q1, [r0], #16\n"
    "letp lr, 2b\n"
    "3:\n"
    "adds r0, r2, r3\n"
    "adds r2, r0, r6\n"
    "mov r8, r1\n"
    "wlstp.8 lr, r6, 5f\n"
    "4:\n"
    "vldrb.8 q0, [r8], #16\n"
    "vstrb.8 q0, [r0], #16\n"
    "letp lr, 4b\n"
    "5:\n"
    "add r1, r6\n"
    "mov r3, r4\n"
    "subs r5, #1\n"
    "bne 1b\n");
  /* clang-format on */
#else
  const int8_t *input = job->input;
  int8_t *output = job->output;
  for (int32_t run = 0; run < job->runs; run++) {
    const int32_t gap = run == 0 ? job->first_gap : job->gap;
    for (int32_t index = 0; index < gap; index++) *output++ = (int8_t)job->fill;
    for (int32_t index = 0; index < job->run_bytes; index++) *output++ = *input++;
  }
#endif
}

EQ_KERNEL void eq_helium_pad(const eq_helium_pad_layer *layer, const int8_t *input,
                             int8_t *output) {
  eq_pad_job job = {input, output, 0, layer->gap, layer->runs, layer->run_bytes, layer->fill};
  int32_t written = 0;
  eq_cursor cursor;
  eq_cursor_start(&cursor, &layer->rows);
  for (int32_t row = 0; row < layer->rows.count; row++) {
    const int32_t start = layer->start + cursor.offset;
    job.first_gap = start - written;
    eq_pad_row(&job);
    written = start + job.runs * (job.run_bytes + job.gap) - job.gap;
    job.input += job.runs * job.run_bytes;
    job.output = output + written;
    eq_cursor_advance(&cursor, &layer->rows);
  }
  job.first_gap = layer->output_bytes - written;
  job.runs = 1;
  job.run_bytes = 0;
  eq_pad_row(&job);
}
