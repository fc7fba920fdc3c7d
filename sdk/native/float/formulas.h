/* What `sweep` can do at each place of one or two arrays. A formula reads its channel's
 * coefficients `c`, may give a value, and may set terms that are summed for each channel. In a
 * gradient's formula the first array is the gradient. */
#ifndef EDGEQ_FORMULAS_H
#define EDGEQ_FORMULAS_H

#include "operations.h"

#define FORMAT_FIELDS 4
#define PROBES 12
#define MAX_SUMS PROBES

/* Name, inputs, coefficients, outputs and sums, in the order of FORMULAS in float-kernels.ts. */
#define FOR_EACH_FORMULA(DO)           \
  DO(total, 1, 0, 0, 1)                \
  DO(moments, 1, 1, 0, 2)              \
  DO(normalize, 1, 3, 1, 0)            \
  DO(normalize_sums, 2, 3, 0, 2)       \
  DO(normalize_gradient, 2, 5, 1, 0)   \
  DO(clamp_gradient, 2, 0, 1, 0)       \
  DO(clamp_gradient_total, 2, 0, 1, 1) \
  DO(leaky_relu_gradient, 2, 1, 1, 0)  \
  DO(hard_swish_gradient, 2, 0, 1, 0)  \
  DO(silu_gradient, 2, 0, 1, 0)        \
  DO(gelu_gradient, 2, 0, 1, 0)        \
  DO(round, 1, 1, 1, 0)                \
  DO(round_gradient, 2, 1, 1, 1)       \
  DO(align, 1, 2, 1, 0)                \
  DO(align_gradient, 2, 2, 1, 0)       \
  DO(truncate, 1, FORMAT_FIELDS, 1, 0) \
  DO(probe, 2, (PROBES * FORMAT_FIELDS), 0, PROBES)

typedef struct {
  Floats first, second;
  const Floats *c;
  Range range;
  Floats *terms;
} Place;

INLINE Floats where(Integers mask, Floats values) {
  return (Floats)(mask & (Integers)values);
}

/* A value at either end of the range counts as clamped. */
INLINE Floats unless_clamped(Floats gradient, Floats values, Range range) {
  return where(~((values <= range.lowest) | (values >= range.highest)), gradient);
}

INLINE Floats at_total(Place at) {
  return at.terms[0] = at.first;
}

/* About a pivot near the mean, so that the variance does not cancel away. */
INLINE Floats at_moments(Place at) {
  const Floats distance = at.first - at.c[0];
  at.terms[1] = distance * distance;
  return at.terms[0] = distance;
}

/* The coefficients are a mean, a factor and a shift. */
INLINE Floats normalized(Floats x, const Floats *c) {
  return (x - c[0]) * c[1] + c[2];
}

INLINE Floats at_normalize(Place at) {
  return clamp(normalized(at.first, at.c), at.range);
}

/* Computing the output again is cheaper than reading it. */
INLINE Floats at_normalize_sums(Place at) {
  const Floats gradient = unless_clamped(at.first, normalized(at.second, at.c), at.range);
  at.terms[1] = gradient * (at.second - at.c[0]);
  return at.terms[0] = gradient;
}

/* Two more coefficients hold what flows back through the mean and through the variance. */
INLINE Floats at_normalize_gradient(Place at) {
  const Floats gradient = unless_clamped(at.first, normalized(at.second, at.c), at.range);
  return gradient * at.c[1] - ((at.second - at.c[0]) * at.c[4] + at.c[3]);
}

INLINE Floats at_clamp_gradient(Place at) {
  return unless_clamped(at.first, at.second, at.range);
}

INLINE Floats at_clamp_gradient_total(Place at) {
  return at.terms[0] = at_clamp_gradient(at);
}

INLINE Floats at_leaky_relu_gradient(Place at) {
  return choose(at.second > 0, at.first, at.first * at.c[0]);
}

INLINE Floats at_hard_swish_gradient(Place at) {
  const Floats x = at.second;
  return where(x > -3, choose(x < 3, at.first * (x * (1.0f / 3) + 0.5f), at.first));
}

INLINE Floats at_silu_gradient(Place at) {
  const Floats gate = logistic(at.second);
  return at.first * gate * (at.second * (1 - gate) + 1);
}

INLINE Floats at_gelu_gradient(Place at) {
  const float one_over_root_two_pi = 0.39894228f;
  const Floats x = at.second, tail = gaussian_tail(x * 0.70710678f) / 2;
  const Floats density = (exp_less_one(x * x * -0.5f) + 1) * one_over_root_two_pi;
  return at.first * (choose(x < 0, tail, 1 - tail) + x * density);
}

/* The coefficient is the scale, and the range is in steps from zero. */
INLINE Floats at_round(Place at) {
  return round_half_up(clamp(at.first / at.c[0], at.range)) * at.c[0];
}

/* The sum is the scale's gradient. */
INLINE Floats at_round_gradient(Place at) {
  const Floats steps = at.second / at.c[0], clamped = clamp(steps, at.range);
  const Integers is_inside = steps == clamped;
  at.terms[0] = at.first * (round_half_up(clamped) - where(is_inside, steps));
  return where(is_inside, at.first);
}

INLINE Floats with_sign_of(Floats x, Floats values) {
  return (Floats)((Integers)values ^ ((x < 0) & INT32_MIN));
}

/* c[1] × erf(c[0] × x). */
INLINE Floats at_align(Place at) {
  const Floats x = at.first * at.c[0];
  const Floats size = 1 - gaussian_tail(x);
  return where(x != 0, with_sign_of(x, size * at.c[1]));
}

INLINE Floats at_align_gradient(Place at) {
  const float two_over_root_pi = 1.12837917f;
  const Floats x = at.second * at.c[0];
  return at.first * (at.c[0] * at.c[1] * two_over_root_pi) * (exp_less_one(-x * x) + 1);
}

/* A format is its smallest and largest sizes, a mask of the bits to keep, and the size below which
 * it gives zero. */
INLINE Floats truncated_size(Floats x, const Floats *format) {
  const Floats size = __builtin_elementwise_abs(x);
  Floats kept = choose(size < format[0], format[0], size);
  kept = choose(kept > format[1], format[1], kept);
  return where(~(size < format[3]) & (Integers)format[2], kept);
}

INLINE Floats at_truncate(Place at) {
  /* The mask could turn a NaN into a number. Adding zero turns −0 into 0. */
  const Floats result = with_sign_of(at.first, truncated_size(at.first, at.c)) + 0.0f;
  return choose(at.first == at.first, result, at.first);
}

INLINE Floats at_probe(Place at) {
  const Floats gradient = with_sign_of(at.second, at.first);
  UNROLLED for (int probe = 0; probe < PROBES; probe++) {
    at.terms[probe] = gradient * truncated_size(at.second, at.c + probe * FORMAT_FIELDS);
  }
  return gradient;
}

#endif
