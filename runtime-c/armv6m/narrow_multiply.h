/* Gives the files that follow a multiply that needs no 64-bit helper from the compiler. */
#pragma once
#include "multiply.h"

EQ_SUBROUTINE int32_t eq_multiply_narrow(int32_t a, int32_t b) {
  return eq_multiply_halves(a, b);
}

#define eq_multiply_high eq_multiply_narrow
