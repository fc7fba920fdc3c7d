/* base + matrix · (first − second), where the matrix is small and the rows are long. */
#include "binding.h"
#include "gemm.h"

/* Columns for one task. Rows lie far apart, so each is read and written in stretches this long. */
#define STRETCH (16 * PANEL_WIDTH)

typedef struct {
  size_t rows, columns;
  const float **matrix_rows;
  const float *first, *second, *base;
  float *output;
} Mixing;

static void mix_stretch(const void *shared, size_t index, void *scratch) {
  const Mixing job = *(const Mixing *)shared;
  const size_t start = index * STRETCH, length = smaller(job.columns - start, STRETCH);
  float *panels = scratch, *mixed = panels + job.rows * STRETCH;
  for (size_t row = 0; row < job.rows; row++) {
    for (size_t column = 0; column < length; column += LANES) {
      const size_t at = row * job.columns + start + column, left = length - column;
      float *panel = panels + column / PANEL_WIDTH * job.rows * PANEL_WIDTH;
      store(panel + row * PANEL_WIDTH + column % PANEL_WIDTH,
            load_some(job.first + at, 1, left) - load_some(job.second + at, 1, left));
    }
  }
  for (size_t column = 0; column < length; column += PANEL_WIDTH) {
    multiply_panel(&(Product){
        .rows = job.matrix_rows,
        .row_count = job.rows,
        .runs = &(size_t){0},
        .run_count = 1,
        .run_length = job.rows,
        .step = 1,
        .panel = panels + column * job.rows,
        .columns = smaller(length - column, PANEL_WIDTH),
        .range = {-INFINITY, INFINITY},
        .output = mixed + column,
        .output_stride = STRETCH,
    });
  }
  for (size_t row = 0; row < job.rows; row++) {
    for (size_t column = 0; column < length; column += LANES) {
      const size_t at = row * job.columns + start + column, left = length - column;
      const Floats term = load_some(mixed + row * STRETCH + column, 1, left);
      store_some(job.output + at, 1, left, load_some(job.base + at, 1, left) + term);
    }
  }
}

double add_difference_product(Arguments arguments) {
  Mixing job = {.rows = read_integer(arguments, "rows", 1)};
  job.columns = read_length(arguments, "first") / job.rows;
  const size_t length = job.rows * job.columns;
  const float *matrix = read_floats(arguments, "matrix", (double)job.rows * job.rows);
  job.first = read_floats(arguments, "first", length);
  job.second = read_floats(arguments, "second", length);
  job.base = read_floats(arguments, "base", length);
  job.output = read_floats(arguments, "output", length);
  job.matrix_rows = borrow(arguments, (double)job.rows * sizeof(float *));
  if (has_failed(arguments)) return 0;
  for (size_t row = 0; row < job.rows; row++) job.matrix_rows[row] = matrix + row * job.rows;
  run_tasks(arguments, mix_stretch, &job, divide_up(job.columns, STRETCH),
            2.0 * job.rows * STRETCH * sizeof(float));
  return 0;
}
