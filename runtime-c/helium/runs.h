/* A run is some output pixels in one row whose windows meet the padding in the same way. */
#pragma once
#include "../portable/window.h"

/* The outputs along one axis whose windows lie inside the input. */
typedef struct {
  int32_t first;
  int32_t count;
} eq_inner;

EQ_INLINE int eq_is_inner(const eq_inner *inner, int32_t output) {
  return (uint32_t)(output - inner->first) < (uint32_t)inner->count;
}

EQ_INLINE int32_t eq_run_length(const eq_inner *inner, int32_t output) {
  return eq_is_inner(inner, output) ? inner->first + inner->count - output : 1;
}
