/* What `elementwise` can do to a pair of values. Functions of one value ignore the second. */
#ifndef EDGEQ_OPERATIONS_H
#define EDGEQ_OPERATIONS_H

#include "vector.h"

/* In the order of OPERATIONS in float-kernels.ts. */
typedef enum {
  COPY,
  ADD,
  SUBTRACT,
  MULTIPLY,
  MAXIMUM,
  MINIMUM,
  PRELU,
  HARD_SWISH,
  LOGISTIC,
  SILU,
  TANH,
  GELU,
  APPROXIMATE_GELU,
  OPERATION_COUNT,
} Operation;

/* e^x − `less`, as 2^n × e^r − `less` with r small. Past 88 it saturates, just short of overflow.
 */
INLINE Floats exp_less(Floats x, float less) {
  x = clamp(x, (Range){-87, 88});
  /* Adding this rounds to a whole number, and leaves n's biased exponent in the low bits. */
  const float rounder = 0x1.8p23f + 127;
  const Floats shifted = x * 1.44269504f + rounder, n = shifted - rounder;
  const Floats power = (Floats)(((Integers)shifted & 255) << 23);
  /* ln 2 in two parts, the first so short that its product is exact. */
  const Floats r = (x - n * 0.693115234375f) - n * 3.19461849e-5f;
  Floats series = r * (1.0f / 5040) + 1.0f / 720;
  series = series * r + 1.0f / 120;
  series = series * r + 1.0f / 24;
  series = series * r + 1.0f / 6;
  series = series * r + 0.5f;
  return power * (series * (r * r) + r) + (power - less);
}

INLINE Floats exp_less_one(Floats x) {
  return exp_less(x, 1);
}

INLINE Floats exponential(Floats x) {
  return exp_less(x, 0);
}

/* 1 − erf(|x|), by Abramowitz and Stegun 7.1.26. */
INLINE Floats gaussian_tail(Floats x) {
  const Floats t = 1 / (__builtin_elementwise_abs(x) * 0.3275911f + 1);
  Floats series = t * 1.061405429f - 1.453152027f;
  series = series * t + 1.421413741f;
  series = series * t - 0.284496736f;
  series = series * t + 0.254829592f;
  return series * t * (exp_less_one(-x * x) + 1);
}

INLINE Floats logistic(Floats x) {
  return 1 / (exp_less_one(-x) + 2);
}

INLINE Floats round_half_up(Floats x) {
  /* Adding a half would itself round. */
  const Floats below = __builtin_elementwise_floor(x);
  return below + choose(x - below >= 0.5f, splat(1), splat(0));
}

INLINE Floats apply(Operation operation, Floats first, Floats second) {
  switch (operation) {
  case ADD:
    return first + second;
  case SUBTRACT:
    return first - second;
  case MULTIPLY:
    return first * second;
  case MAXIMUM:
    return maximum(first, second);
  case MINIMUM:
    return minimum(first, second);
  case PRELU:
    return choose(first < 0, first * second, first);
  case HARD_SWISH:
    return first * clamp(first + 3, (Range){0, 6}) / 6;
  case LOGISTIC:
    return logistic(first);
  case SILU:
    return first * logistic(first);
  case TANH: {
    const Floats growth = exp_less_one(first + first);
    return growth / (growth + 2);
  }
  case GELU: {
    const Floats tail = gaussian_tail(first * 0.70710678f) / 2;
    return first * choose(first < 0, tail, 1 - tail);
  }
  case APPROXIMATE_GELU:
    return first * logistic(first * (first * first * 0.07135481627f + 1.595769122f));
  default:
    return first;
  }
}

#endif
