#pragma once
#include "common.h"

/* An add as `count` rows. An input with step 0 has one row, which repeats. */
typedef struct {
  int32_t count;
  int32_t length;
  int32_t first_step;
  int32_t second_step;
} eq_add_rows;
