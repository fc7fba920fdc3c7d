/* A matrix whose rows are plain streams of codes, each raised so that it has no sign.
 * EQT_BITS: their width. EQT_GROUPED: there are steps and offsets. */
#pragma once
#include "tokens.h"

typedef struct {
  const EQ_ROM uint8_t *codes; /* with a spare byte at the end */
  int32_t row_bytes;
  int32_t group_size;
  const EQ_ROM uint8_t *steps; /* [row][group] */
  const EQ_ROM int16_t *offsets;
  int32_t groups;
} eqt_code_rows;

EQ_INLINE int32_t eqt_code_at(const EQ_ROM uint8_t *row, int32_t index) {
  const int32_t half = INT32_C(1) << (EQT_BITS - 1), bit = index * EQT_BITS;
  uint32_t bytes = row[bit >> 3];
  if (8 % EQT_BITS != 0) bytes |= (uint32_t)row[(bit >> 3) + 1] << 8;
  return (int32_t)(bytes >> (bit & 7) & (uint32_t)(2 * half - 1)) - half;
}

EQ_INLINE int32_t eqt_step_of(const eqt_code_rows *matrix, int32_t group) {
  return EQT_GROUPED ? matrix->steps[group] : 1;
}

EQ_INLINE int32_t eqt_offset_of(const eqt_code_rows *matrix, int32_t group) {
  return EQT_GROUPED ? matrix->offsets[group] : 0;
}
