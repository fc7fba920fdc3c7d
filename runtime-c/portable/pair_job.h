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
} eq_pair_job;

typedef struct {
  /* Gives the sum of the inputs as they are staged. */
  int32_t (*stage)(int8_t *staged, const int8_t *input, int32_t depth, int32_t staged_bytes);
  void (*multiply)(const eq_pair_job *job, int32_t bits);
  int32_t lane_shift; /* log2 of a lane's bits */
  int32_t unit_bytes;
} eq_pair_kernel;

/* Tells the compiler that storing an output changes no parameter. */
#if defined(__GNUC__)
#define EQ_UNALIASED __restrict__
#else
#define EQ_UNALIASED
#endif

#define EQ_FOR_EACH_WIDTH(macro) \
  macro(1) macro(2) macro(3) macro(4) macro(5) macro(6) macro(7) macro(8)
