/* The one function that a model's shared library offers to the addon. */
#ifndef EDGEQ_BATCH_H
#define EDGEQ_BATCH_H

#include <stddef.h>
#include <stdint.h>

#define EDGEQ_BATCH_SYMBOL "edgeq_run_batch"

/* Runs `count` samples in an arena of its own, so calls may overlap. Gives NULL, or what went
 * wrong. `carried` is empty, or holds an arena to start from and to leave the last in. Its final
 * byte is zero until there is one; the model then starts from reset state. */
typedef const char *edgeq_batch_function(const uint8_t *samples, size_t count, uint8_t *results,
                                         uint8_t *carried, size_t carried_bytes);

#endif
