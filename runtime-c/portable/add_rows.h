#pragma once
#include "common.h"

/* An add as `count` rows. An input with step 0 has one row, which repeats. */
typedef struct {
  int32_t count;
  int32_t length;
  int32_t first_step;
  int32_t second_step;
} eq_add_rows;

/* A code's part of a linear add. Where the add only shifts, a factor is given by its bits. */
EQ_INLINE int32_t eq_weigh(int shifts, int32_t code, int32_t factor) {
  return shifts ? (int32_t)((uint32_t)code << factor) : code * factor;
}
