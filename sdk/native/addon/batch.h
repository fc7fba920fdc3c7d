/* The one function that a model's shared library offers to the addon. */
#ifndef EDGEQ_BATCH_H
#define EDGEQ_BATCH_H

#include <stddef.h>
#include <stdint.h>

#define EDGEQ_BATCH_SYMBOL "edgeq_run_batch"

/* Runs `count` samples from reset state, in an arena of its own, so calls may overlap. Gives NULL,
 * or what went wrong. */
typedef const char *edgeq_batch_function(const uint8_t *samples, size_t count, uint8_t *results);

#endif
