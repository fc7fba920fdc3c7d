#pragma once
#include "common.h"

/* Multiplies the staged input by pairs of rows of one width. A pair's two rows take turns, unit by
 * unit. The loops take whole blocks of as many units as a lane has bits; the codes that they read
 * past a pair's end meet inputs of zero. */
typedef struct {
  const int32_t *codes;
  const int8_t *input;
  const int8_t *input_end;
  uint32_t *sums;
  uint32_t *sums_end;
  int32_t pair_bytes;
  const uint8_t *tables; /* for loops that look codes up: the first row's weights, 128 too high */
  int32_t table_step;    /* from row to row: 0 where all share one table */
} eq_pair_job;

/* A loop's number is the width of its codes, plus this if it looks them up. */
#define EQ_LOOKS_UP 8

typedef struct {
  /* Gives the sum of the inputs as they are staged. */
  int32_t (*stage)(int8_t *staged, const int8_t *input, int32_t depth, int32_t staged_bytes);
  void (*multiply)(const eq_pair_job *job, int32_t loop);
  int32_t lane_shift; /* log2 of a lane's bits */
  int32_t unit_bytes;
} eq_pair_kernel;

/* Tells the compiler that storing an output changes no parameter. */
#if defined(__GNUC__)
#define EQ_UNALIASED __restrict__
#else
#define EQ_UNALIASED
#endif

/* clang-format off */
#define EQ_FOR_EACH_TABLE_WIDTH(macro, name) \
  macro(name, 1) macro(name, 2) macro(name, 3) macro(name, 4) macro(name, 5)
#define EQ_FOR_EACH_WIDTH(macro, name) \
  EQ_FOR_EACH_TABLE_WIDTH(macro, name) macro(name, 6) macro(name, 7) macro(name, 8)
/* clang-format on */

/* Makes the loop for one width from a C function that takes any. */
#define EQ_DEFINE_LOOP(name, bits)                           \
  EQ_SUBROUTINE void name##_##bits(const eq_pair_job *job) { \
    name(job, bits);                                         \
  }
