#pragma once
#include "lanes.h"

/* Adds the first `count` codes of each of `rows` rows, which are `pitch` bytes apart. */
EQ_INLINE eq_lanes eq_add_rows_to_lanes(eq_lanes sums, const int8_t *codes, int32_t rows,
                                        int32_t pitch, int32_t count) {
  for (int32_t row = 0; row < rows; row++) {
    sums = eq_lanes_add(sums, eq_load_widened(codes + row * pitch, count));
  }
  return sums;
}
