/* A weight gradient as partial sums, one for each share of the batch. The caller's array and the
 * shapes decide how many there are, so the number of threads does not show in their total. */
#ifndef EDGEQ_PARTIALS_H
#define EDGEQ_PARTIALS_H

#include "binding.h"

typedef struct {
  size_t count, depth, channels;
  /* [part][depth][channel]. */
  float *values;
  /* [channel][depth]. */
  float *output;
} Partials;

/* `most` is how many shares the work has, and an empty batch fails the call. */
Partials read_partials(Arguments arguments, double channels, double depth, size_t most);
void add_partials(Arguments arguments, const Partials *partials);

INLINE float *partial_of(const Partials *partials, size_t part) {
  return partials->values + part * partials->depth * partials->channels;
}

#endif
