/* The upper triangular U with UᵀU = H⁻¹, without forming H⁻¹. Reverse the order of H's rows and
 * columns and factor that as LLᵀ; U is then L⁻¹, reversed in the same way. Factoring and inverting
 * are both forward substitution along rows, and share one routine. */
#include <float.h>

#include "binding.h"

#define ROWS 3
#define COLUMNS 4
/* The rows of a task, which stay in cache while those of L pass by. */
#define BLOCK 24

typedef double Quad __attribute__((vector_size(COLUMNS * sizeof(double)), aligned(8)));

typedef struct {
  /* The size is rounded up to whole blocks, with ones on the extra diagonal. */
  size_t size, stride;
  double *factor;
  /* The transpose of L⁻¹. */
  double *inverse;
  /* The block of L's columns at hand. */
  size_t left;
} Cholesky;

/* Takes from each value of a tile its row's dot product with a row of L, over `start` to `left`. */
static void subtract_dots(const Cholesky *job, double *rows, size_t start, size_t left) {
  const size_t stride = job->stride;
  const double *factor = job->factor + left * stride;
  Quad sums[ROWS][COLUMNS] = {0};
  for (size_t k = start; k < left; k += COLUMNS) {
    UNROLLED for (size_t column = 0; column < COLUMNS; column++) {
      const Quad weights = *(const Quad *)(factor + column * stride + k);
      UNROLLED for (size_t row = 0; row < ROWS; row++) {
        sums[row][column] += *(const Quad *)(rows + row * stride + k) * weights;
      }
    }
  }
  UNROLLED for (size_t row = 0; row < ROWS; row++) {
    UNROLLED for (size_t column = 0; column < COLUMNS; column++) {
      const Quad sum = sums[row][column];
      rows[row * stride + left + column] -= (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
  }
}

static void finish_row(const Cholesky *job, double *row, size_t left) {
  for (size_t column = left; column < left + COLUMNS; column++) {
    const double *factor = job->factor + column * job->stride;
    double rest = row[column];
    for (size_t k = left; k < column; k++) rest -= row[k] * factor[k];
    row[column] = row == factor ? sqrt(rest) : rest / factor[column];
  }
}

/* Solves for columns `left` to `right` of a block of rows, which are zero before `start`. In L it
 * leaves rubbish above the diagonal, which nothing below the diagonal depends on. */
static void substitute(const Cholesky *job, double *block, size_t start, size_t left,
                       size_t right) {
  for (; left < right; left += COLUMNS) {
    for (size_t top = 0; top < BLOCK; top += ROWS) {
      subtract_dots(job, block + top * job->stride, start, left);
    }
    for (size_t row = 0; row < BLOCK; row++) finish_row(job, block + row * job->stride, left);
  }
}

static void factor_diagonal(const void *argument, size_t index, void *scratch) {
  (void)scratch;
  const Cholesky *job = argument;
  double *block = job->factor + (job->left + index * BLOCK) * job->stride;
  substitute(job, block, 0, job->left, job->left + BLOCK);
}

static void factor_below(const void *job, size_t index, void *scratch) {
  factor_diagonal(job, index + 1, scratch);
}

static void invert_block(const void *argument, size_t index, void *scratch) {
  (void)scratch;
  const Cholesky *job = argument;
  const size_t top = index * BLOCK;
  for (size_t row = top; row < top + BLOCK; row++) job->inverse[row * job->stride + row] = 1;
  substitute(job, job->inverse + top * job->stride, top, top, job->size);
}

/* Gives 1, or 0 if the matrix is not positive definite. Reads its upper triangle. */
double inverse_cholesky(Arguments arguments) {
  const size_t size = read_integer(arguments, "size", 0), last = size - 1;
  const double *matrix = read_doubles(arguments, "matrix", (double)size * size);
  double *upper = read_doubles(arguments, "upper", (double)size * size);
  Cholesky job = {.size = round_up(size, BLOCK)};
  /* Rows an odd number of cache lines apart do not compete for the same sets. */
  const size_t stride = job.stride = job.size | 8;
  job.factor = borrow(arguments, (double)job.size * stride * sizeof(double));
  job.inverse = borrow(arguments, (double)job.size * stride * sizeof(double));
  if (has_failed(arguments)) return 0;

  for (size_t row = size; row < job.size; row++) job.factor[row * stride + row] = 1;
  for (size_t row = 0; row < size; row++) {
    for (size_t column = 0; column <= row; column++) {
      job.factor[row * stride + column] = matrix[(last - row) * size + last - column];
    }
  }
  for (; job.left < job.size; job.left += BLOCK) {
    run_tasks(arguments, factor_diagonal, &job, 1, 0);
    for (size_t row = job.left; row < smaller(job.left + BLOCK, size); row++) {
      /* A pivot no larger than its rounding error may as well be zero. */
      const double pivot = job.factor[row * stride + row];
      const double noise = size * DBL_EPSILON * matrix[(last - row) * (size + 1)];
      if (!(pivot * pivot > noise)) return 0;
    }
    run_tasks(arguments, factor_below, &job, (job.size - job.left) / BLOCK - 1, 0);
  }
  run_tasks(arguments, invert_block, &job, job.size / BLOCK, 0);
  for (size_t row = 0; row < size; row++) {
    for (size_t column = 0; column < size; column++) {
      upper[row * size + column] =
          column < row ? 0 : job.inverse[(last - column) * stride + last - row];
    }
  }
  return 1;
}
