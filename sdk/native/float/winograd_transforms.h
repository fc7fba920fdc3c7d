/* The transforms of Winograd's F(4×4, 3×3), after Lavin and Gray. A tile of 4×4 outputs takes 36
 * products for each pair of channels, in place of 144. The polynomials meet at 0, ±NEAR, ±FAR and
 * infinity, which round less than the usual ±1 and ±2. */
#ifndef EDGEQ_WINOGRAD_TRANSFORMS_H
#define EDGEQ_WINOGRAD_TRANSFORMS_H

#include "vector.h"

#define TAPS 3
#define TILE 4
#define POINTS 6
#define PLANES (POINTS * POINTS)

#define NEAR 0.625f
#define FAR 1.5f
#define NEAR2 (NEAR * NEAR)
#define FAR2 (FAR * FAR)
/* The reciprocals of Lagrange's denominators. */
#define AT_ZERO (1 / (NEAR2 * FAR2))
#define AT_NEAR (0.5f / (NEAR2 * (NEAR2 - FAR2)))
#define AT_FAR (0.5f / (FAR2 * (FAR2 - NEAR2)))

/* A transform along one axis. */
typedef void Line(const Floats *from, Floats *to);

INLINE void set_pair(Floats *to, Floats even, Floats odd, float point) {
  to[0] = even + odd * point;
  to[1] = even - odd * point;
}

INLINE void inputs_to_points(const Floats *x, Floats *to) {
  to[0] = x[0] * (NEAR2 * FAR2) + (x[4] - x[2] * (NEAR2 + FAR2));
  set_pair(to + 1, x[4] - x[2] * FAR2, x[3] - x[1] * FAR2, NEAR);
  set_pair(to + 3, x[4] - x[2] * NEAR2, x[3] - x[1] * NEAR2, FAR);
  to[5] = x[1] * (NEAR2 * FAR2) + (x[5] - x[3] * (NEAR2 + FAR2));
}

INLINE void taps_to_points(const Floats *w, Floats *to) {
  to[0] = w[0] * AT_ZERO;
  set_pair(to + 1, (w[0] + w[2] * NEAR2) * AT_NEAR, w[1], NEAR * AT_NEAR);
  set_pair(to + 3, (w[0] + w[2] * FAR2) * AT_FAR, w[1], FAR * AT_FAR);
  to[5] = w[2];
}

INLINE void points_to_outputs(const Floats *m, Floats *to) {
  const Floats near_even = m[1] + m[2], near_odd = m[1] - m[2];
  const Floats far_even = m[3] + m[4], far_odd = m[3] - m[4];
  to[0] = m[0] + near_even + far_even;
  to[1] = near_odd * NEAR + far_odd * FAR;
  to[2] = near_even * NEAR2 + far_even * FAR2;
  to[3] = near_odd * (NEAR * NEAR2) + (far_odd * (FAR * FAR2) + m[5]);
}

/* The transpose of `points_to_outputs`, for gradients. */
INLINE void outputs_to_points(const Floats *y, Floats *to) {
  to[0] = y[0];
  set_pair(to + 1, y[0] + y[2] * NEAR2, y[1] + y[3] * NEAR2, NEAR);
  set_pair(to + 3, y[0] + y[2] * FAR2, y[1] + y[3] * FAR2, FAR);
  to[5] = y[3];
}

/* The transpose of `taps_to_points`. */
INLINE void points_to_taps(const Floats *m, Floats *to) {
  const Floats near_even = (m[1] + m[2]) * AT_NEAR, far_even = (m[3] + m[4]) * AT_FAR;
  to[0] = m[0] * AT_ZERO + (near_even + far_even);
  to[1] = (m[1] - m[2]) * (NEAR * AT_NEAR) + (m[3] - m[4]) * (FAR * AT_FAR);
  to[2] = near_even * NEAR2 + (far_even * FAR2 + m[5]);
}

/* A square of vectors in memory. */
typedef struct {
  int side;
  size_t row_stride, column_stride;
} Square;

/* One whose rows follow each other. */
INLINE Square square_of(int side, size_t stride) {
  return (Square){side, side * stride, stride};
}

/* Applies `line` down the columns, and then along the rows. */
INLINE void transform(Line *line, const float *from, Square source, float *to, Square target) {
  Floats halfway[POINTS][POINTS], given[POINTS], results[POINTS];
  UNROLLED for (int column = 0; column < source.side; column++, from += source.column_stride) {
    UNROLLED for (int row = 0; row < source.side; row++) {
      given[row] = load(from + row * source.row_stride);
    }
    line(given, results);
    UNROLLED for (int row = 0; row < target.side; row++) halfway[row][column] = results[row];
  }
  UNROLLED for (int row = 0; row < target.side; row++, to += target.row_stride) {
    line(halfway[row], results);
    UNROLLED for (int column = 0; column < target.side; column++) {
      store(to + column * target.column_stride, results[column]);
    }
  }
}

#endif
