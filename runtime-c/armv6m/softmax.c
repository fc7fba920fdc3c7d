/* The portable softmax, on 32-bit multiplies. */
#include "narrow_multiply.h"
#include "../portable/softmax.c"
#undef eq_multiply_high
