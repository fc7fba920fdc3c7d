/* What the kernels of a transformer share. A cursor is the first row's position and a count. */
#pragma once
#include "rescale.h"

#define EQ_LAST_POSITION (INT32_C(1) << 30)

/* Tells the compiler that a store changes no other array, so that it can use vectors. */
#if defined(__GNUC__)
#define EQ_APART __restrict__
#else
#define EQ_APART
#endif

EQ_INLINE int32_t eq_first_position(const int8_t *cursor) {
  return eq_clamp(EQ_READ_AS(eq_int32, cursor)[0], 0, EQ_LAST_POSITION);
}

EQ_INLINE int32_t eq_rows_in_use(const int8_t *cursor, int32_t rows) {
  return eq_clamp(EQ_READ_AS(eq_int32, cursor)[1], 0, rows);
}

EQ_INLINE int16_t eq_saturate(int32_t value) {
  return (int16_t)eq_clamp(value, INT16_MIN, INT16_MAX);
}

/* round(a * b / 2^32). It is eq_multiply_high of half of `a`, and on Arm one instruction. */
EQ_INLINE int32_t eq_multiply_top(int32_t a, int32_t b) {
#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__) && defined(__GNUC__)
  __asm__("smmulr %0, %1, %2" : "=r"(a) : "r"(a), "r"(b));
  return a;
#else
  return (int32_t)(((int64_t)a * b + (INT64_C(1) << 31)) >> 32);
#endif
}

/* Ties go up. The value is at most 2^30 in size, and so is 2^bits. */
EQ_INLINE int32_t eq_shift_down(int32_t value, int32_t bits) {
  return (value + ((INT32_C(1) << bits) >> 1)) >> bits;
}

typedef struct {
  const EQ_ROM int16_t *centres;
  const EQ_ROM int32_t *gains;
  int32_t lowest;
  int32_t highest;
} eq_narrowing;

EQ_INLINE int32_t eq_scale_channel(const eq_narrowing *narrowing, int32_t channel, int32_t value) {
  return eq_multiply_top((value - narrowing->centres[channel]) * 32768, narrowing->gains[channel]);
}

EQ_INLINE int32_t eq_narrow(const eq_narrowing *narrowing, int32_t channel, int32_t value) {
  return eq_clamp(eq_scale_channel(narrowing, channel, value), narrowing->lowest,
                  narrowing->highest);
}

/* `place` has 20 bits: 8 choose the line, and 12 the point on it. */
EQ_INLINE int32_t eq_interpolate(const EQ_ROM int16_t *table, int32_t place) {
  const int32_t low = table[place >> 12], high = table[(place >> 12) + 1];
  return low + ((high - low) * (place & 4095) >> 12);
}

/* A hook is shown zeros in the rows that are not in use. */
#ifdef EQ_LAYER_HOOK
EQ_SUBROUTINE void eq_clear_rows(const int8_t *cursor, int8_t *output, int32_t rows,
                                 int32_t row_bytes) {
  for (int32_t at = eq_rows_in_use(cursor, rows) * row_bytes; at < rows * row_bytes; at++)
    output[at] = 0;
}
#define EQ_CLEAR_ROWS(cursor, output, rows, row_bytes) \
  eq_clear_rows(cursor, output, rows, row_bytes)
#else
#define EQ_CLEAR_ROWS(cursor, output, rows, row_bytes) ((void)0)
#endif
