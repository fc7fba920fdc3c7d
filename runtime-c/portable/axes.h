#pragma once
#include "common.h"

#define EQ_MAX_RANK 6

/* A walk over `count` places in a tensor. The innermost axis comes first. */
typedef struct {
  int32_t count;
  int32_t rank;
  int32_t sizes[EQ_MAX_RANK];
  int32_t strides[EQ_MAX_RANK];
} eq_axes;

typedef struct {
  int32_t offset;
  int32_t coordinates[EQ_MAX_RANK];
} eq_cursor;

EQ_INLINE void eq_cursor_start(eq_cursor *cursor, const eq_axes *axes) {
  cursor->offset = 0;
  for (int32_t axis = 0; axis < axes->rank; axis++) cursor->coordinates[axis] = axes->sizes[axis];
}

/* Counts down like an odometer. After the last place it is back at the first. */
EQ_INLINE void eq_cursor_advance(eq_cursor *cursor, const eq_axes *axes) {
  for (int32_t axis = 0; axis < axes->rank; axis++) {
    cursor->offset += axes->strides[axis];
    if (--cursor->coordinates[axis] > 0) return;
    cursor->coordinates[axis] = axes->sizes[axis];
    cursor->offset -= axes->sizes[axis] * axes->strides[axis];
  }
}
