/* Vectors of the CPU's own width, and the tile of sums that fills its registers. */
#ifndef EDGEQ_VECTOR_H
#define EDGEQ_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(LANES)
/* A test has chosen all three. */
#elif defined(__AVX512F__)
#define LANES 16
#define TILE_ROWS 8
#define TILE_VECTORS 2
#elif defined(__AVX2__) && defined(__FMA__)
#define LANES 8
#define TILE_ROWS 6
#define TILE_VECTORS 2
#elif defined(__aarch64__)
#define LANES 4
#define TILE_ROWS 5
#define TILE_VECTORS 4
#else
#define LANES 4
#define TILE_ROWS 4
#define TILE_VECTORS 2
#endif

#define INLINE static inline __attribute__((always_inline))
/* For loops over an array that must stay in registers. */
#define UNROLLED _Pragma("clang loop unroll(full)")

typedef float Floats __attribute__((vector_size(LANES * sizeof(float))));
typedef double Doubles __attribute__((vector_size(LANES * sizeof(double))));
typedef int32_t Integers __attribute__((vector_size(LANES * sizeof(int32_t))));

#define WIDEN(values) __builtin_convertvector(values, Doubles)

typedef struct {
  float lowest, highest;
} Range;

INLINE size_t smaller(size_t first, size_t second) {
  return first < second ? first : second;
}

INLINE size_t divide_up(size_t value, size_t divisor) {
  return (value + divisor - 1) / divisor;
}

INLINE size_t round_up(size_t value, size_t multiple) {
  return divide_up(value, multiple) * multiple;
}

INLINE Floats splat(float value) {
  return value - (Floats){0};
}

INLINE Floats load(const float *from) {
  Floats values;
  memcpy(&values, from, sizeof values);
  return values;
}

INLINE void store(float *to, Floats values) {
  memcpy(to, &values, sizeof values);
}

/* Touches at most `count` values. An array's end goes through the same vector arithmetic as the
 * rest, so a result cannot depend on where in a batch it lies. */
INLINE Floats load_some(const float *from, ptrdiff_t stride, size_t count) {
  if (stride == 1 && count >= LANES) return load(from);
  Floats values = splat(*from);
  if (stride == 0) return values;
  UNROLLED for (int lane = 1; lane < LANES; lane++) {
    if ((size_t)lane < count) values[lane] = from[lane * stride];
  }
  return values;
}

INLINE void store_some(float *to, ptrdiff_t stride, size_t count, Floats values) {
  if (stride == 1 && count >= LANES) {
    store(to, values);
    return;
  }
  UNROLLED for (int lane = 0; lane < LANES; lane++) {
    if ((size_t)lane < count) to[lane * stride] = values[lane];
  }
}

INLINE Floats choose(Integers mask, Floats if_set, Floats if_clear) {
  return (Floats)((mask & (Integers)if_set) | (~mask & (Integers)if_clear));
}

/* Like `clamp` and `maximum`, it keeps a NaN, so that a caller can find it. */
INLINE Floats minimum(Floats first, Floats second) {
  return choose((second < first) | (second != second), second, first);
}

INLINE Floats maximum(Floats first, Floats second) {
  return choose((second > first) | (second != second), second, first);
}

INLINE Floats clamp(Floats values, Range range) {
  const Floats lowest = splat(range.lowest), highest = splat(range.highest);
  values = choose(values < lowest, lowest, values);
  return choose(values > highest, highest, values);
}

#endif
