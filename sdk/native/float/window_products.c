/* Σ x·yᵀ over windows. A chunk of windows is summed in float, and the chunks in double. */
#include "gemm.h"
#include "windows.h"

#define CHUNK_WINDOWS 384
#define TASK_WINDOWS 64
#define TASK_ROWS (8 * TILE_ROWS)

typedef struct {
  Windows windows;
  size_t groups, depth, step;
  const float *images[2];
  /* For each of the two: [group][panel][window of the chunk][PANEL_WIDTH]. */
  float *panels[2];
  bool is_symmetric;
  double *products;
  /* The chunk at hand, counted in the windows that are taken. */
  size_t first_window, window_count;
} Products;

/* Where a window's value number `k` lies in the panels. */
INLINE size_t panel_place(const Products *job, size_t group, size_t k) {
  const size_t panel = group * divide_up(job->depth, PANEL_WIDTH) + k / PANEL_WIDTH;
  return panel * job->window_count * PANEL_WIDTH + k % PANEL_WIDTH;
}

static void pack_window(const Products *job, size_t window, const float *images, float *to) {
  const Axis *y = &job->windows.y, *x = &job->windows.x;
  const size_t channels = job->windows.channels, group_channels = channels / job->groups;
  const size_t row = window / x->outputs, image = row / y->outputs;
  for (size_t tap_y = 0, first = 0; tap_y < y->size; tap_y++) {
    const size_t input_y = tap_position(y, row % y->outputs, tap_y);
    for (size_t tap_x = 0; tap_x < x->size; tap_x++, first += group_channels) {
      const size_t input_x = tap_position(x, window % x->outputs, tap_x);
      const bool is_inside = input_y < y->inputs && input_x < x->inputs;
      size_t at = ((image * y->inputs + input_y) * x->inputs + input_x) * channels;
      for (size_t group = 0; group < job->groups; group++) {
        for (size_t k = first; k < first + group_channels; k++, at++) {
          to[panel_place(job, group, k)] = is_inside ? images[at] : 0;
        }
      }
    }
  }
}

static void pack_windows(const void *argument, size_t index, void *scratch) {
  (void)scratch;
  const Products *job = argument;
  const size_t end = smaller((index + 1) * TASK_WINDOWS, job->window_count);
  for (int side = 0; side < (job->is_symmetric ? 1 : 2); side++) {
    for (size_t window = index * TASK_WINDOWS; window < end; window++) {
      pack_window(job, (job->first_window + window) * job->step, job->images[side],
                  job->panels[side] + window * PANEL_WIDTH);
    }
  }
}

/* A symmetric product is computed on and above the diagonal, and mirrored. */
static void add_block(const Products *job, double *products, const Product *block, size_t top,
                      size_t left) {
  const size_t depth = job->depth, bottom = top + block->row_count, right = left + block->columns;
  for (size_t row = top; row < bottom; row++) {
    const float *sums = block->output + (row - top) * PANEL_WIDTH;
    for (size_t column = job->is_symmetric && row > left ? row : left; column < right; column++) {
      products[row * depth + column] += sums[column - left];
    }
  }
  for (size_t column = left; job->is_symmetric && column < right; column++) {
    for (size_t row = top; row < smaller(bottom, column); row++) {
      products[column * depth + row] += block->output[(row - top) * PANEL_WIDTH + column - left];
    }
  }
}

static void multiply_rows(const void *argument, size_t index, void *scratch) {
  const Products *job = argument;
  const size_t depth = job->depth, group_tasks = divide_up(depth, TASK_ROWS), only_run = 0;
  const size_t group = index / group_tasks, top = index % group_tasks * TASK_ROWS;
  const size_t bottom = smaller(top + TASK_ROWS, depth);
  const float *rows[TASK_ROWS];
  for (size_t row = top; row < bottom; row++) {
    rows[row - top] = job->panels[0] + panel_place(job, group, row);
  }
  Product block = {
      .rows = rows,
      .runs = &only_run,
      .run_count = 1,
      .run_length = job->window_count,
      .step = PANEL_WIDTH,
      .range = {-INFINITY, INFINITY},
      .output = scratch,
      .output_stride = PANEL_WIDTH,
  };
  const size_t leftmost = job->is_symmetric ? top - top % PANEL_WIDTH : 0;
  for (size_t left = leftmost; left < depth; left += PANEL_WIDTH) {
    block.panel = job->panels[1] + panel_place(job, group, left);
    block.columns = smaller(depth - left, PANEL_WIDTH);
    block.row_count = (job->is_symmetric ? smaller(bottom, left + PANEL_WIDTH) : bottom) - top;
    multiply_panel(&block);
    add_block(job, job->products + group * depth * depth, &block, top, left);
  }
}

double add_window_products(Arguments arguments) {
  Products job = {
      .windows = read_windows(arguments),
      .groups = read_integer(arguments, "groups", 1),
      .step = read_integer(arguments, "step", 1),
  };
  const Windows *windows = &job.windows;
  require(arguments, windows->channels % job.groups == 0, "groups", "does not divide the channels");
  require(arguments, window_count(windows) <= INT32_MAX, "windows", "are too many");
  const double depth = (double)windows->y.size * windows->x.size * (windows->channels / job.groups);
  job.images[0] = read_images(arguments, "first", windows);
  job.images[1] = read_images(arguments, "second", windows);
  job.products = read_doubles(arguments, "products", job.groups * depth * depth);
  if (has_failed(arguments)) return 0;

  job.depth = (size_t)depth;
  job.is_symmetric = job.images[0] == job.images[1];
  const size_t count = divide_up((size_t)window_count(windows), job.step);
  const double floats = job.groups * panels_length(job.depth, smaller(count, CHUNK_WINDOWS));
  job.panels[0] = borrow(arguments, floats * sizeof(float));
  job.panels[1] = job.is_symmetric ? job.panels[0] : borrow(arguments, floats * sizeof(float));
  for (; job.first_window < count; job.first_window += CHUNK_WINDOWS) {
    job.window_count = smaller(count - job.first_window, CHUNK_WINDOWS);
    run_tasks(arguments, pack_windows, &job, divide_up(job.window_count, TASK_WINDOWS), 0);
    run_tasks(arguments, multiply_rows, &job, job.groups * divide_up(job.depth, TASK_ROWS),
              sizeof(float[TASK_ROWS][PANEL_WIDTH]));
  }
  return count;
}
