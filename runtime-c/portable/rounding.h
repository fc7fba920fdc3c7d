/* The values of a kernel's rounding constant. */
#pragma once

#define EQ_ROUND_TWICE 0 /* as TFLite Micro does */
#define EQ_ROUND_ONCE 1  /* to the nearest, with ties going up */
#define EQ_SHIFT_ONLY 2  /* the same for powers of two, which need no multiplier */
