/* The matrix products behind convolutions, dense layers and window products. */
#ifndef EDGEQ_GEMM_H
#define EDGEQ_GEMM_H

#include <stdbool.h>

#include "vector.h"

#define PANEL_WIDTH (TILE_VECTORS * LANES)

/* output[row][column] = clamp(bias[column] + Σ left[row][k] × panel[k][column]), summed in the
 * order of k. The left matrix is read where it lies: a row is some runs of values, such as the
 * lines of a window. */
typedef struct {
  const float *const *rows;
  size_t row_count;
  /* Where each run starts, counted from its row's pointer plus `offset`. */
  const size_t *runs;
  size_t offset, run_count, run_length;
  /* How far apart a run's values are. */
  size_t step;

  /* [run_count × run_length][PANEL_WIDTH], of which `columns` count. */
  const float *panel;
  size_t columns;
  /* May be null. */
  const float *bias;
  Range range;

  float *output;
  size_t output_stride;
  /* Whether to add to the output, in place of the clamp. */
  bool accumulates;
} Product;

void multiply_panel(const Product *product);

/* The rows of a plain product are a multiple of this. */
#define SHORT_TILE_ROWS 4

/* output = left × right, for matrices so small that packing, edges and a clamp would cost as much
 * as the arithmetic. `right` is [depth][columns], and the columns are whole vectors. */
typedef struct {
  size_t rows, depth, columns;
  /* How far apart the left matrix's rows are, and the values in one. */
  size_t row_stride, step;
  bool accumulates;
} PlainProduct;

void multiply_plain(const PlainProduct *product, const float *left, const float *right,
                    float *output);

/* The floats that [depth][columns] takes as panels. */
INLINE double panels_length(size_t columns, double depth) {
  return depth * round_up(columns, PANEL_WIDTH);
}

#endif
