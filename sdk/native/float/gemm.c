#include "gemm.h"

#include "binding.h"

INLINE void add_products(Floats sums[][TILE_VECTORS], const float *const *rows, size_t at,
                         const float *weights, int height, int vectors) {
  UNROLLED for (int row = 0; row < height; row++) {
    const Floats value = splat(rows[row][at]);
    UNROLLED for (int vector = 0; vector < vectors; vector++) {
      sums[row][vector] += value * load(weights + vector * LANES);
    }
  }
}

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
      add_products(sums, rows, at, weights, TILE_ROWS, vectors);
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

INLINE void multiply_plain_tile(PlainProduct product, const float *left, const float *right,
                                float *output, int height, int vectors) {
  const float *rows[TILE_ROWS];
  Floats sums[TILE_ROWS][TILE_VECTORS];
  UNROLLED for (int row = 0; row < height; row++) {
    rows[row] = left + row * product.row_stride;
    UNROLLED for (int vector = 0; vector < vectors; vector++) sums[row][vector] = splat(0);
  }
  const size_t end = product.depth * product.step;
  for (size_t at = 0; at != end; at += product.step, right += product.columns) {
    add_products(sums, rows, at, right, height, vectors);
  }
  UNROLLED for (int row = 0; row < height; row++, output += product.columns) {
    UNROLLED for (int vector = 0; vector < vectors; vector++) {
      float *place = output + vector * LANES;
      store(place, product.accumulates ? sums[row][vector] + load(place) : sums[row][vector]);
    }
  }
}

INLINE void multiply_plain_rows(PlainProduct product, const float *left, const float *right,
                                float *output, int height) {
  size_t at = 0;
  for (; at + PANEL_WIDTH <= product.columns; at += PANEL_WIDTH) {
    multiply_plain_tile(product, left, right + at, output + at, height, TILE_VECTORS);
  }
  for (; at < product.columns; at += LANES) {
    multiply_plain_tile(product, left, right + at, output + at, height, 1);
  }
}

void multiply_plain(const PlainProduct *product, const float *left, const float *right,
                    float *output) {
  size_t tall_rows = product->rows - product->rows % TILE_ROWS, row = 0;
  while (tall_rows % SHORT_TILE_ROWS != 0) tall_rows -= TILE_ROWS;
  for (; row < tall_rows; row += TILE_ROWS) {
    multiply_plain_rows(*product, left + row * product->row_stride, right,
                        output + row * product->columns, TILE_ROWS);
  }
  for (; row < product->rows; row += SHORT_TILE_ROWS) {
    multiply_plain_rows(*product, left + row * product->row_stride, right,
                        output + row * product->columns, SHORT_TILE_ROWS);
  }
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
