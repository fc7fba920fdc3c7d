#include "gemm.h"

#include "binding.h"

INLINE void multiply_tile(const Product *product, size_t first_row, const Floats *bias,
                          int vectors) {
  const size_t row_count = smaller(product->row_count - first_row, TILE_ROWS);
  const float *rows[TILE_ROWS];
  Floats sums[TILE_ROWS][TILE_VECTORS];
  UNROLLED for (size_t row = 0; row < TILE_ROWS; row++) {
    /* A tile that overhangs repeats the last row. */
    rows[row] = product->rows[first_row + smaller(row, row_count - 1)] + product->offset;
    UNROLLED for (int vector = 0; vector < vectors; vector++) sums[row][vector] = bias[vector];
  }

  const float *weights = product->panel;
  const size_t step = product->step, run_span = product->run_length * step;
  for (size_t run = 0; run < product->run_count; run++) {
    const size_t end = product->runs[run] + run_span;
    for (size_t at = product->runs[run]; at != end; at += step, weights += PANEL_WIDTH) {
      UNROLLED for (size_t row = 0; row < TILE_ROWS; row++) {
        const Floats value = splat(rows[row][at]);
        UNROLLED for (int vector = 0; vector < vectors; vector++) {
          sums[row][vector] += value * load(weights + vector * LANES);
        }
      }
    }
  }

  const Range range = product->range;
  const bool accumulates = product->accumulates;
  const size_t columns = product->columns, stride = product->output_stride;
  float *output = product->output + first_row * stride;
  UNROLLED for (size_t row = 0; row < TILE_ROWS; row++) {
    if (row >= row_count) continue;
    UNROLLED for (int vector = 0; vector < vectors; vector++) {
      const size_t count = vector + 1 < vectors ? LANES : columns - vector * LANES;
      float *place = output + row * stride + vector * LANES;
      const Floats sum = sums[row][vector];
      store_some(place, 1, count,
                 accumulates ? sum + load_some(place, 1, count) : clamp(sum, range));
    }
  }
}

INLINE void multiply_tiles(const Product *product, int vectors) {
  Floats bias[TILE_VECTORS] = {0};
  for (int vector = 0; product->bias && vector < vectors; vector++) {
    bias[vector] = load_some(product->bias + vector * LANES, 1, product->columns - vector * LANES);
  }
  for (size_t row = 0; row < product->row_count; row += TILE_ROWS) {
    multiply_tile(product, row, bias, vectors);
  }
}

void multiply_panel(const Product *product) {
  const int vectors = (int)divide_up(product->columns, LANES);
  if (vectors == 1) multiply_tiles(product, 1);
  if (vectors == 2) multiply_tiles(product, 2);
#if TILE_VECTORS == 4
  if (vectors == 3) multiply_tiles(product, 3);
  if (vectors == 4) multiply_tiles(product, 4);
#endif
}

typedef struct {
  size_t groups, columns, depth;
} Layout;

static Layout read_layout(Arguments arguments) {
  return (Layout){read_integer(arguments, "groups", 1), read_integer(arguments, "columns", 1),
                  read_integer(arguments, "depth", 1)};
}

double packed_length(Arguments arguments) {
  const Layout layout = read_layout(arguments);
  return layout.groups * panels_length(layout.columns, layout.depth);
}

/* [group][column][depth] becomes [group][panel][depth][PANEL_WIDTH]. */
double pack_weights(Arguments arguments) {
  const Layout layout = read_layout(arguments);
  const size_t columns = layout.columns, depth = layout.depth;
  const float *weights = read_floats(arguments, "weights", (double)layout.groups * columns * depth);
  float *packed = read_floats(arguments, "packed", packed_length(arguments));
  if (has_failed(arguments)) return 0;
  for (size_t group = 0; group < layout.groups; group++, weights += columns * depth) {
    for (size_t first = 0; first < columns; first += PANEL_WIDTH) {
      for (size_t k = 0; k < depth; k++) {
        for (size_t column = first; column < first + PANEL_WIDTH; column++) {
          *packed++ = column < columns ? weights[column * depth + k] : 0;
        }
      }
    }
  }
  return 0;
}
